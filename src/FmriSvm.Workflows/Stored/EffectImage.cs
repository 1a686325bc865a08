using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Stored;

/// <summary>
/// A subject's effects from any tool, as one 3-D image with no variance. SPM writes NaN outside the brain and FSL writes zero,
/// so both count as missing. With a mask, a lone zero in a volume is a value: brain that a subject lacks comes in patches.
/// </summary>
internal sealed partial class EffectImage(
    string path,
    ImageFile file,
    Func<ImmutableArray<float>> read,
    bool loneZerosAreValues
) : InputMap(path, file.Space, CoordinateSystem.Of(file.Space, file.Path), QuestionOf(path, file), "the images' units")
{
    // Volumes of a scan differ from the one before by less than this share of their size, and subjects' effects by far more.
    private const double ScanChange = 0.1;

    /// <summary>Whether it is a volume of a 4-D image.</summary>
    public bool IsMerged => file.VolumeCount > 1;

    public override IEnumerable<string> Names =>
        from name in base.Names
        let unpacked = name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name[..^3] : name
        from spelling in new[] { name, System.IO.Path.GetFileNameWithoutExtension(unpacked) }
        select spelling;

    /// <summary>The file with the voxels, so that the two halves of a pair are one image.</summary>
    public override string Identity => IsMerged ? FullPath : Full(file.Files.Last());

    /// <summary>One subject's image.</summary>
    public static EffectImage Of(string path, bool loneZerosAreValues, Provenance provenance) =>
        provenance.OpenAny(path, null) is var file && file.VolumeCount == 1
            ? new(path, Checked(file), file.ReadVolume, loneZerosAreValues)
            : throw Fault.In(
                path,
                Invariant(
                    $"The image has {file.VolumeCount} volumes. Give one 3-D effect image for each subject, or a single 4-D image of all subjects."
                )
            );

    /// <summary>The subjects of a 4-D image, as fslmerge makes it. They are called PATH,1, PATH,2 and so on.</summary>
    public static InputMap[] Merged(string path, bool loneZerosAreValues, Provenance provenance, Execution execution)
    {
        var file = Checked(provenance.OpenAny(path, null));
        Require.AtLeast(file.VolumeCount, 2, "The number of map folders, images or volumes");
        Limits.RequireMemory(
            path,
            1.5 * sizeof(float) * file.Space.Grid.Count * file.VolumeCount,
            "Split it into an image for each subject."
        );
        ImmutableArray<float>[] volumes =
        [
            .. file.Read(execution).Volumes.Select(volume => volume.Span.ToImmutableArray()),
        ];
        var last = volumes[^1].Zip(volumes[^2]).Where(pair => float.IsFinite(pair.First - pair.Second)).ToArray();
        var isScan =
            file.Surface?.StartTime is not null
            || new Sidecars(path).Find("RepetitionTime").Value is not null
            || last.Sum(pair => Math.Pow(pair.First - pair.Second, 2)) is > 0 and var change
                && change < last.Sum(pair => Math.Pow(ScanChange * pair.First, 2));
        InputMap Subject(ImmutableArray<float> volume, int k) =>
            new EffectImage(Invariant($"{path},{k + 1}"), file, () => volume, loneZerosAreValues);
        return isScan
            ? throw Fault.In(
                path,
                "This seems to be a time series, and not the effects of subjects. Give it to `fmrisvm map` first."
            )
            : [.. volumes.Select(Subject)];
    }

    public override ImmutableArray<float> Read(string image) =>
        image switch
        {
            "effect" => read(),
            _ => throw Fault.In(Path, $"A plain image holds effects, and no {image}. Give --method calibrated or glm."),
        };

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, bool withVariance = false)
    {
        var values = Read(image, voxels.Grid);
        var (grid, rounding) = (voxels.Grid, file.Rounding);
        bool HasValue(int offset) => float.IsFinite(values[offset]) && Math.Abs(values[offset]) > rounding;
        int[] faces = [1, -1, grid.SizeX, -grid.SizeX, grid.SizeX * grid.SizeY, -grid.SizeX * grid.SizeY];
        bool IsLoneZero(int offset)
        {
            foreach (var step in faces)
            {
                if ((uint)(offset + step) < values.Length && !HasValue(offset + step))
                {
                    return false;
                }
            }

            return float.IsFinite(values[offset]);
        }

        var keepsZeros = loneZerosAreValues && grid.Layout is null;
        return ImmutableArray.CreateRange(voxels.Offsets, offset =>
            HasValue(offset) || (keepsZeros && IsLoneZero(offset)) ? new(values[offset], 0) : Estimate.Missing
        );
    }

    private static ImageFile Checked(ImageFile file) =>
        ImageContent.Of(file) is { } content
            ? throw Fault.In(
                file.Path,
                $"Its header or its name says that it holds {content}, and effects are needed. Give the contrast's estimate, such as SPM's con_0001.nii, FSL's cope1.nii.gz or our effect.nii.gz."
            )
            : file;

    /// <summary>
    /// The question, with the contrast if the header or the name gives it. A number as in cope2 counts only where something else
    /// names the subject, for people also number their subjects so.
    /// </summary>
    private static Question QuestionOf(string path, ImageFile file)
    {
        var full = Full(path);
        var isNamed = SubjectLabel.In(full) is not null || full.Contains("feat/", StringComparison.Ordinal);
        var numbered = isNamed && NumberedContrast().Match(full) is { Success: true } match ? match.Value : null;
        var contrast = ImageContent.Contrast(file) ?? BidsName.Parse(path)?["contrast"] ?? numbered;
        return new(Question.GivenImages) { Conditions = contrast is null ? [] : [contrast] };
    }

    // In a .gfeat folder, the folder copeN.feat tells the contrast, and the image is always cope1.
    [GeneratedRegex(@"cope[0-9]+(?=\.feat/)|(cope|con_)[0-9]+(?=\.[^/]*$)")]
    private static partial Regex NumberedContrast();
}
