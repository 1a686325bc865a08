using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Tables;

/// <summary>Each region's mean effect or time course, for each subject, as one tidy table: `fmrisvm regions`.</summary>
/// <param name="Inputs">Result folders and effect images; or 4-D runs.</param>
/// <param name="Atlas">An image with a whole number for each region.</param>
public sealed record RegionsJob(ImmutableArray<string> Inputs, string Atlas)
{
    /// <summary>The voxels that may count. Inside it, a zero in a plain effect image is a value and not a missing voxel.</summary>
    public string? Mask { get; init; }

    /// <summary>For time courses, a table of nuisance regressors for each run.</summary>
    public ImmutableArray<string> Confounds { get; init; } = [];

    /// <summary>The confounds' columns, as in <see cref="StudyFiles.ConfoundColumns"/>.</summary>
    public ImmutableArray<string> ConfoundColumns { get; init; } = [];

    /// <summary>For time courses, removes cosines with periods of at least this many seconds.</summary>
    public double? HighPassSeconds { get; init; }

    /// <summary>The repetition time in seconds; null to take the sidecar's, or else the header's.</summary>
    public double? RepetitionTime { get; init; }

    /// <summary>Which transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    /// <summary>Writes regions.tsv, reading one input at a time, and returns the warnings.</summary>
    public ImmutableArray<string> Run(string outputFolder, Execution execution)
    {
        Require.AtLeast(Inputs.Length, 1, "The number of inputs");
        using var folder = ResultFolder.Open(outputFolder, "regions");
        var provenance = new Provenance();
        var atlas = new Atlas(Atlas, Transform, provenance);
        var images = Inputs
            .Select(path => Directory.Exists(path) ? null : provenance.OpenAny(path, Transform))
            .ToArray();
        ImageFile[] runs = [.. images.OfType<ImageFile>().Where(image => image.VolumeCount > 1)];
        if (runs is [var run, ..] && runs.Length < Inputs.Length)
        {
            throw Fault.In(run.Path, "This is a time series, and other inputs are maps. One table holds one kind.");
        }

        if (runs is [] && (!Confounds.IsEmpty || HighPassSeconds is not null || RepetitionTime is not null))
        {
            throw new InvalidInputException("--confounds, --high-pass and --tr apply only to time series.");
        }

        if (Confounds.IsEmpty ? !ConfoundColumns.IsEmpty : Confounds.Length != runs.Length)
        {
            throw new InvalidInputException(
                Invariant(
                    $"--confounds needs one file for each run, in the same order. There are {runs.Length} runs and {Confounds.Length} files."
                )
            );
        }

        execution.Begin("Averaging over the regions");
        var maps = runs is [] ? Maps(provenance) : [];
        TableWriter.Write(
            folder["regions.tsv"],
            runs is []
                ? ["subject", "source", "contrast", "index", "region", "voxels", "effect"]
                : ["subject", "source", "index", "region", "voxels", "volume", "time", "signal"],
            runs is []
                ? maps.SelectMany(map => Effects(map, atlas, provenance, execution))
                : Courses(runs, atlas, provenance, execution)
        );
        execution.Cancellation.ThrowIfCancellationRequested();
        string?[] units = [.. maps.Select(map => map.EffectUnit).Distinct()];
        provenance.Note(units.Length > 1 ? [$"The effects are in different units: {string.Join("; ", units)}."] : []);
        folder.Commit(
            new()
            {
                ["version"] = Summary.Version,
                ["effectUnit"] = units is [var unit] ? unit : null,
                ["warnings"] = Summary.Describe(provenance.Findings),
                ["parameters"] = Summary.Describe(this),
                ["inputs"] = Summary.Inputs(provenance.Files),
            },
            provenance.Files
        );
        return provenance.Findings;
    }

    /// <summary>The inputs, with each named contrast of a folder as a map of its own.</summary>
    private InputMap[] Maps(Provenance provenance) =>
        [
            .. from given in Inputs
            from input in Results(given)
            from path in Directory.Exists(input)
                ? ContrastFolders
                    .Of(input)
                    .Where(part => part.HasEffect)
                    .Select(part => part.Path)
                    .DefaultIfEmpty(input)
                : [input]
            select InputMap.Open(path, Mask is not null, provenance, "map", "group"),
        ];

    /// <summary>A folder that is no result stands for the results in it, as the maps folder of `fmrisvm bids` does.</summary>
    private static string[] Results(string input)
    {
        static bool IsResult(string folder) => File.Exists(Path.Combine(folder, ResultFolder.SummaryName));
        return
            Directory.Exists(input)
            && !IsResult(input)
            && Array.FindAll(Directory.GetDirectories(input), IsResult) is [_, ..] results
            ? [.. results.Order(StringComparer.Ordinal)]
            : [input];
    }

    private Mask Allowed(ImageSpace space, Provenance provenance) =>
        Mask is null
            ? new(space.Grid, _ => true)
            : MaskFile.Read(provenance.OpenAny(Mask, Transform), space, resample: true);

    private IEnumerable<object?[]> Effects(InputMap map, Atlas atlas, Provenance provenance, Execution execution)
    {
        execution.Cancellation.ThrowIfCancellationRequested();
        var allowed = Allowed(map.Space, provenance);
        var effects = map.Estimates(allowed, "effect");
        float[] present = [.. effects.Where(effect => effect.IsPresent).Select(effect => effect.Value)];
        var regions = atlas.On(allowed.Where(voxel => effects[voxel].IsPresent), map.Space, map.Coordinates, map.Path);
        return regions.Names.Zip(regions.Means(site => present[site]), object?[] (region, own) =>
            [map.Label?.Subject, map.Path, map.ContrastName, region.Key, region.Value, own.Count, own.Mean]
        );
    }

    private IEnumerable<object?[]> Courses(ImageFile[] runs, Atlas atlas, Provenance provenance, Execution execution)
    {
        var tables = Confounds.Zip(runs, (path, run) => ConfoundTable.Read(path, run.VolumeCount)).ToArray();
        foreach (var (r, run) in runs.Index())
        {
            var (found, mask) = (RunTiming.Of(run, RepetitionTime), Allowed(run.Space, provenance));
            provenance.Read(
                [.. found.Sidecars.Paths, .. Confounds],
                [.. found.Findings, .. tables.SelectMany(table => table.Findings)]
            );
            var regions = atlas.On(mask, run.Space, CoordinateSystem.Of(run.Space, run.Path), run.Path);
            var volumes = run.Read(execution)
                .Volumes.Select(volume => regions.Means(site => volume.Span[mask.Offsets[site]]))
                .ToArray();
            var drift = HighPassSeconds is { } seconds ? new Drift(DriftModel.Cosine, seconds) : new(DriftModel.None);
            var confounds = tables is [] ? [] : RunConfounds.Choose(tables[r], tables, ConfoundColumns, 0, provenance);
            var nuisance = Projector.Of([
                .. drift.Regressors(found.Timing, volumes.Length),
                .. confounds.Select(confound => confound.Values.ToArray()),
            ]);
            foreach (var (k, (index, name)) in regions.Names.Index())
            {
                // The course keeps its mean, so that it stays in the scan's units.
                var course = Array.ConvertAll(volumes, means => means[k].Mean);
                var (mean, cleaned) = (course.Average(), nuisance.Residual(course));
                for (var t = 0; t < course.Length; t++)
                {
                    yield return
                    [
                        SubjectLabel.In(Path.GetFullPath(run.Path))?.Subject,
                        run.Path,
                        index,
                        name,
                        volumes[t][k].Count,
                        t,
                        found.Timing.TimeOf(t),
                        nuisance.Rank > 1 ? cleaned[t] + mean : course[t],
                    ];
                }
            }
        }
    }
}
