using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Stored;

/// <summary>A finished map or searchlight on disk. A searchlight's effect is each sphere's score minus chance, and has no variance.</summary>
internal sealed class MapFolder(string path, ImageSpace space, StoredSummary summary, Provenance provenance)
    : InputMap(path, space, CoordinateSystem.Of(space, summary.Json), summary.Question, summary.EffectUnit)
{
    public override StoredSummary Summary => summary;

    public override bool HasVariances => !summary.IsDecoding;

    public override ImmutableArray<string> Images { get; } =
        summary.IsDecoding ? ["mask", "mean", "effect"] : summary.Images;

    /// <summary>Opens the result of one of these commands.</summary>
    public static MapFolder Open(string path, Provenance provenance, params string[] commands)
    {
        var summary = Directory.Exists(path)
            ? StoredSummary.Read(path)
            : throw Fault.In(path, "There is no such folder.");
        var fault = summary switch
        {
            _ when !commands.Contains(summary.Command) =>
                $"This is a result of {Fault.Quote(summary.Command)}, and one of `fmrisvm map` is needed.",
            { IsDecoding: true, Searchlight: null } =>
                "This result of `fmrisvm decode` has no map of accuracies. Decode again with --searchlight.",
            _ when summary.Contrasts.Any() && !summary.Images.Contains("mask") =>
                $"This result has only named contrasts. Give one of the folders in its {ContrastFolders.Key}.",
            _ => null,
        };
        provenance.Read([System.IO.Path.Combine(path, ResultFolder.SummaryName)], []);
        return fault is null
            ? new(path, provenance.OpenAny(ResultImages.PathOf(path, "mask"), null).Space, summary, provenance)
            : throw Fault.In(path, fault);
    }

    public override ImmutableArray<float> Read(string image)
    {
        var (stored, scale, less) = (image, summary.Searchlight) switch
        {
            ("effect", var (scores, chance)) => (scores, 1, chance),
            ("effect", null) => (image, summary.EffectScale, 0),
            ("variance", _) => (image, summary.EffectScale * summary.EffectScale, 0),
            _ => (image, 1f, 0f),
        };
        var values = FileOf(image, stored).ReadVolume();
        return (scale, less) is (1, 0) ? values : ImmutableArray.CreateRange(values, value => (scale * value) - less);
    }

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, bool withVariance = false)
    {
        var (inside, values) = (Read("mask", voxels.Grid), Read(image, voxels.Grid));
        var variances = withVariance ? Read("variance", voxels.Grid) : [];

        // A variance of exactly zero marks a voxel that could not be scaled to per cent, so it counts as missing.
        Estimate At(int offset) =>
            inside[offset] == 0 || (withVariance && variances[offset] == 0)
                ? Estimate.Missing
                : new(values[offset], withVariance ? variances[offset] : 0);
        return ImmutableArray.CreateRange(voxels.Offsets, At);
    }

    public TimeSeries Components(Mask voxels) =>
        FileOf("components", "components").Read(Execution.Sequential).InOrderOf(voxels.Grid).Read(voxels).Series;

    /// <summary>Opens the file that holds an image, under the name that it is stored by.</summary>
    private ImageFile FileOf(string image, string stored)
    {
        var again = summary.IsDecoding ? "Decode again." : "Map again.";
        var remedy = image switch
        {
            _ when summary.IsDecoding => "Leave out --method, and a searchlight is tested against chance.",
            _ when summary.Method == "f-test" =>
                "An F test has no effect and no probability. Use the contrasts that it is made of.",
            "probability" =>
                $"The method {Fault.Quote(summary.Method)} gives none: choose another --method for the group, or map with adaptive or sr-svm.",
            _ when Question.Paradigm == "model-free" =>
                "A model-free map has no reference to test: use --method probability.",
            "components" when summary.HasOneVoxel => "A mask of one voxel has no spatial components: use --method glm.",
            "components" => "Map again without --no-components.",
            _ => again,
        };
        var file = Images.Contains(image)
            ? provenance.OpenAny(System.IO.Path.Combine(Path, Space.FileOf(stored)), null)
            : throw Fault.In(Path, $"There is no {Space.FileOf(image)}. {remedy}");
        return file.Space.Grid.Matches(Space.Grid)
            ? file
            : throw Fault.In(file.Path, $"It is not on the grid of {Space.FileOf("mask")} beside it. {again}");
    }
}
