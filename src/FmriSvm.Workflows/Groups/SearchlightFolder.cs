using System.Text.Json;
using System.Text.Json.Nodes;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>A finished searchlight on disk. Its effect is each sphere's score minus chance, and has no variance of its own.</summary>
internal sealed class SearchlightFolder : InputMap
{
    private readonly Provenance provenance;
    private readonly string scores;
    private readonly float chance;

    public SearchlightFolder(string path, Provenance provenance)
        : base(path)
    {
        var summary = ResultFolder.ReadSummary(path);
        if (
            summary[SearchlightMap.Key] is not JsonObject searchlight
            || searchlight["chance"]?.GetValueKind() != JsonValueKind.Number
        )
        {
            throw Fault.In(
                path,
                "This result of `fmrisvm decode` has no map of accuracies. Decode again with --searchlight."
            );
        }

        provenance.Read([System.IO.Path.Combine(path, ResultFolder.SummaryName)], []);
        (this.provenance, chance) = (provenance, (float)searchlight["chance"]!);
        scores = searchlight.Text("image") == "correlation" ? "correlation" : "accuracy";
        (Method, EffectUnit) = (
            $"{summary.Text("method")} on {summary.Text("samples")}",
            $"{searchlight.Text("scoreName")} above chance"
        );
        Question = new(Question.Decoding)
        {
            Decoded = $"{(summary["question"] as JsonObject)?.Text("text")}, in spheres of {searchlight["radius"]} mm",
        };
        Converged = summary["converged"]?.GetValueKind() != JsonValueKind.False;
        Space = Open("mask").Space;
        Coordinates = CoordinateSystem.Of(Space, summary);
    }

    public override ImageSpace Space { get; }

    public override string? Coordinates { get; }

    public override Question Question { get; }

    public override string EffectUnit { get; }

    /// <summary>Whether a path is a finished result of `fmrisvm decode`.</summary>
    public static bool IsDecoding(string path) =>
        File.Exists(System.IO.Path.Combine(path, ResultFolder.SummaryName))
        && ResultFolder.ReadSummary(path).Text("command") == "decode";

    public override ImmutableArray<float> Read(string image)
    {
        var file = image is "mask" or "mean" or "effect"
            ? Open(image == "effect" ? scores : image)
            : throw Fault.In(
                Path,
                $"A searchlight has no {image} map. Leave out --method, and it is tested against chance."
            );
        return !file.Space.Grid.Matches(Space.Grid)
                ? throw Fault.In(file.Path, $"It is not on the grid of {Space.FileOf("mask")} beside it. Decode again.")
            : image == "effect" ? ImmutableArray.CreateRange(file.ReadVolume(), score => score - chance)
            : file.ReadVolume();
    }

    public override ImmutableArray<Estimate> Estimates(Mask voxels, string image, string? variance = null)
    {
        var (inside, values) = (Read("mask", voxels.Grid), Read(image, voxels.Grid));
        return ImmutableArray.CreateRange(voxels.Offsets, offset =>
            inside[offset] == 0 ? Estimate.Missing : new(values[offset], 0)
        );
    }

    private ImageFile Open(string image) => provenance.OpenAny(ResultImages.PathOf(Path, image), null);
}
