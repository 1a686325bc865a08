using System.Text.Json.Nodes;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>A finished map on disk. Its images are read when they are asked for, and are not kept.</summary>
internal sealed class MapFolder : InputMap
{
    private readonly Provenance provenance;

    // The factor that corrects stored effects: 2 for a contrast in format version 1, and otherwise 1.
    private readonly float effectScale;
    private readonly bool hasOneVoxel;
    private readonly string[] images;

    /// <summary>Opens the result of one of these commands.</summary>
    public MapFolder(string path, Provenance provenance, params string[] commands)
        : base(path)
    {
        this.provenance = provenance;
        var summary = Directory.Exists(path)
            ? ResultFolder.ReadSummary(path)
            : throw Fault.In(path, "There is no such folder.");
        if (!commands.Contains(summary.Text("command")))
        {
            throw Fault.In(
                path,
                $"This is a result of {Fault.Quote(summary.Text("command"))}, and one of `fmrisvm map` is needed."
            );
        }

        provenance.Read([System.IO.Path.Combine(path, ResultFolder.SummaryName)], []);
        (Method, Question, EffectUnit) = (summary.Text("method"), Question.Read(summary), summary.Text("effectUnit"));
        effectScale =
            (int?)summary["formatVersion"] == 1
            && Question is { Paradigm: "task", Against.IsEmpty: false, Regressor: false }
                ? 2
                : 1;
        (ContrastName, Design) = (summary.Text("contrast"), summary.Text(StudyText.Key));
        Scans = ScansIn(summary);
        hasOneVoxel = $"{summary["voxels"]}" == "1";
        RepetitionTime = summary["tr"] is JsonValue tr && tr.TryGetValue(out double seconds) ? seconds : null;
        Converged = summary["converged"]?.GetValueKind() != System.Text.Json.JsonValueKind.False;
        images = ResultImages.Among((summary["files"] as JsonArray ?? []).Select(name => $"{name}"));
        if (summary[ContrastFolders.Key] is not null && !Has("mask"))
        {
            throw Fault.In(
                path,
                $"This result has only named contrasts. Give one of the folders in its {ContrastFolders.Key}."
            );
        }

        Space = provenance.OpenAny(ResultImages.PathOf(path, "mask"), null).Space;
        Coordinates = CoordinateSystem.Of(Space, summary);
    }

    public override ImageSpace Space { get; }

    public override string? Coordinates { get; }

    public override Question Question { get; }

    public override string? EffectUnit { get; }

    /// <summary>Whether it holds an image. For a single voxel, version 1 listed components that have no data.</summary>
    public bool Has(string image) => images.Contains(image) && !(image == "components" && hasOneVoxel);

    /// <summary>A whole image. Format version 1 stored half of a contrast's effect, which is made good here.</summary>
    public override ImmutableArray<float> Read(string image)
    {
        var (values, scale) = (
            Open(image).ReadVolume(),
            image switch
            {
                "effect" => effectScale,
                "variance" => effectScale * effectScale,
                _ => 1,
            }
        );
        return scale == 1 ? values : ImmutableArray.CreateRange(values, value => scale * value);
    }

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, string? variance = null)
    {
        var (inside, values, variances) = (
            Read("mask", voxels.Grid),
            Read(image, voxels.Grid),
            variance is null ? [] : Read(variance, voxels.Grid)
        );

        // A variance of exactly zero marks a voxel that could not be scaled to per cent, so it counts as missing.
        Estimate At(int offset) =>
            inside[offset] == 0 || (variance is not null && variances[offset] == 0)
                ? Estimate.Missing
                : new(values[offset], variance is null ? 0 : variances[offset]);
        return ImmutableArray.CreateRange(voxels.Offsets, At);
    }

    public TimeSeries Components(Mask voxels) =>
        Open("components").Read(Execution.Sequential).InOrderOf(voxels.Grid).Read(voxels).Series;

    private static ImmutableArray<string> ScansIn(JsonObject summary)
    {
        static IEnumerable<JsonObject> Items(JsonNode? list) => (list as JsonArray ?? []).OfType<JsonObject>();
        var files = (summary["parameters"] as JsonObject)?["files"] as JsonObject;
        return
        [
            .. Items(files?["runs"])
                .Join(
                    Items(summary["inputs"]),
                    run => run.Text("bold"),
                    input => input.Text("path"),
                    (_, input) => input.Text("sha256")
                )
                .OfType<string>()
                .Distinct(),
        ];
    }

    private ImageFile Open(string image)
    {
        var remedy = image switch
        {
            _ when Method == "f-test" =>
                "An F test has no effect and no probability. Use the contrasts that it is made of.",
            "probability" =>
                $"The method {Fault.Quote(Method)} gives none: choose another --method for the group, or map with adaptive or sr-svm.",
            _ when Question.Paradigm == "model-free" =>
                "A model-free map has no reference to test: use --method probability.",
            "components" when hasOneVoxel => "A mask of one voxel has no spatial components: use --method glm.",
            "components" => "Map again without --no-components.",
            _ => "Map again.",
        };
        var file = Has(image)
            ? provenance.OpenAny(System.IO.Path.Combine(Path, Space.FileOf(image)), null)
            : throw Fault.In(Path, $"There is no {Space.FileOf(image)}. {remedy}");
        return file.Space.Grid.Matches(Space.Grid)
            ? file
            : throw Fault.In(file.Path, $"It is not on the grid of {Space.FileOf("mask")} beside it. Map again.");
    }
}
