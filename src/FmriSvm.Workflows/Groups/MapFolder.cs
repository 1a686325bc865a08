using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Groups;

/// <summary>A finished map on disk. Its images are read when they are asked for, and are not kept.</summary>
internal sealed partial class MapFolder
{
    private readonly Provenance provenance;
    private readonly string[] files;

    /// <summary>Opens the result of one of these commands.</summary>
    public MapFolder(string path, Provenance provenance, params string[] commands)
    {
        (Path, this.provenance) = (path, provenance);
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
        (Method, Paradigm, EffectUnit) = (summary.Text("method"), summary.Text("paradigm"), summary.Text("effectUnit"));
        RepetitionTime = summary["tr"] is JsonValue tr && tr.TryGetValue(out double seconds) ? seconds : null;
        Converged = summary["converged"]?.GetValueKind() != System.Text.Json.JsonValueKind.False;
        files = [.. (summary["files"] as JsonArray ?? []).Select(name => $"{name}")];
        Space = provenance.Open(System.IO.Path.Combine(path, "mask.nii.gz"), null).Space;
    }

    public string Path { get; }

    public string FullPath => Full(Path);

    public ImageSpace Space { get; }

    public string? Method { get; }

    public string? Paradigm { get; }

    public string? EffectUnit { get; }

    public double? RepetitionTime { get; }

    public bool Converged { get; }

    /// <summary>The last sub-LABEL in the path, if there is one.</summary>
    public string? Participant => SubjectLabel().Matches(FullPath).LastOrDefault()?.Value;

    public static string Full(string path) =>
        System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(path));

    public bool Has(string image) => files.Contains($"{image}.nii.gz");

    /// <summary>Refuses a map on another grid than the one that <paramref name="owner"/> has.</summary>
    public void RequireGrid(Grid grid, string owner)
    {
        if (!Space.Grid.Matches(grid))
        {
            throw Fault.In(
                Path,
                $"It has {Space.Grid}, but {owner} has {grid}. Bring every subject to one template: map again with --normalize TEMPLATE."
            );
        }
    }

    /// <summary>A whole image.</summary>
    public ImmutableArray<float> Read(string image) => Open(image).ReadVolume();

    /// <summary>An image on some voxels, with another as its variance. Voxels outside this map's own mask are missing.</summary>
    public ImmutableArray<Estimate> Estimates(Mask voxels, string image, string? variance = null)
    {
        var (inside, values, variances) = (Read("mask"), Read(image), variance is null ? [] : Read(variance));

        // A fit with no variance at all is that of a voxel that could not be scaled.
        Estimate At(int offset) =>
            inside[offset] == 0 || (variance is not null && variances[offset] == 0)
                ? Estimate.Missing
                : new(values[offset], variance is null ? 0 : variances[offset]);
        return ImmutableArray.CreateRange(voxels.Offsets, At);
    }

    public TimeSeries Components(Mask voxels) => Open("components").Read(Execution.Sequential).Read(voxels).Series;

    [GeneratedRegex("(?<![A-Za-z0-9])sub-[A-Za-z0-9]+")]
    private static partial Regex SubjectLabel();

    private ImageFile Open(string image)
    {
        var remedy = image switch
        {
            "probability" =>
                $"The method {Fault.Quote(Method)} gives none: choose another --method for the group, or map with adaptive or sr-svm.",
            _ when Paradigm == "model-free" => "A model-free map has no reference to test: use --method probability.",
            "components" => "Map again without --no-components.",
            _ => "Map again.",
        };
        var file = Has(image)
            ? provenance.Open(System.IO.Path.Combine(Path, $"{image}.nii.gz"), null)
            : throw Fault.In(Path, $"There is no {image}.nii.gz. {remedy}");
        return file.Space.Grid.Matches(Space.Grid)
            ? file
            : throw Fault.In(file.Path, "It is not on the grid of mask.nii.gz beside it. Map again.");
    }
}
