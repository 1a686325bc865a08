using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>
/// A subject's effects from any tool, as one 3-D image with no variance. SPM writes NaN outside the brain and FSL writes zero,
/// so both count as missing, unless a mask says where the brain is: then zero is a value.
/// </summary>
internal sealed class EffectImage : InputMap
{
    private readonly ImageFile file;
    private readonly bool zerosAreValues;

    public EffectImage(string path, bool zerosAreValues, Provenance provenance)
        : base(path)
    {
        (file, this.zerosAreValues) = (provenance.OpenAny(path, null), zerosAreValues);
        if (file.VolumeCount != 1)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"The image has {file.VolumeCount} volumes. Give one 3-D effect image for each subject, or the result folders of `fmrisvm map`."
                )
            );
        }
    }

    public override ImageSpace Space => file.Space;

    public override string? Coordinates => CoordinateSystem.Of(Space, Path);

    public override Question Question { get; } = new(Question.GivenImages);

    public override string EffectUnit => "the images' units";

    public override IEnumerable<string> Names =>
        base.Names.SelectMany(name =>
            new[]
            {
                name,
                System.IO.Path.GetFileNameWithoutExtension(
                    name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name[..^3] : name
                ),
            }
        );

    /// <summary>The file with the voxels, so that the two halves of a pair are one image.</summary>
    public override string Identity => Full(file.Files.Last());

    public override ImmutableArray<float> Read(string image) =>
        image == "mask"
            ? ImmutableArray.CreateRange(file.ReadVolume(), value => IsPresent(value) ? 1f : 0)
            : Effects(image);

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, string? variance = null)
    {
        var values = Effects(image);
        return ImmutableArray.CreateRange(voxels.Offsets, offset =>
            IsPresent(values[offset]) ? new(values[offset], 0) : Estimate.Missing
        );
    }

    private bool IsPresent(float value) => float.IsFinite(value) && (zerosAreValues || value != 0);

    private ImmutableArray<float> Effects(string image) =>
        image == "effect"
            ? file.ReadVolume()
            : throw Fault.In(Path, $"A plain image holds effects, and no {image}. Give --method glm.");
}
