using System.Text.Json.Serialization;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Tables;

/// <summary>Each region's mean effect or time course, for each subject, as one tidy table: `fmrisvm regions`.</summary>
/// <param name="Inputs">Result folders and effect images; or 4-D runs.</param>
/// <param name="Atlas">An image with a whole number for each region, or a table of coordinates.</param>
internal sealed record RegionsJob(ImmutableArray<string> Inputs, string Atlas) : IRecorded
{
    /// <summary>The voxels that may count; null to find the brain in each run. Inside it, a lone zero in a plain effect image is a value and not a missing voxel.</summary>
    public string? Mask { get; init; }

    /// <summary>The radius in millimetres of spheres whose table gives none; null for the usual one.</summary>
    public double? Radius { get; init; }

    /// <summary>For time courses, a table of nuisance regressors for each run.</summary>
    public ImmutableArray<string> Confounds { get; init; } = [];

    /// <summary>The confounds' columns, as in <see cref="StudyFiles.ConfoundColumns"/>.</summary>
    public ImmutableArray<string> ConfoundColumns { get; init; } = [];

    /// <summary>For time courses, removes cosines with periods of at least this many seconds.</summary>
    public double? HighPassSeconds { get; init; }

    /// <summary>For time courses, regresses out the mean course of the brain.</summary>
    public bool GlobalSignal { get; init; }

    /// <summary>For time courses, removes frequencies above this.</summary>
    public double? LowPassHertz { get; init; }

    /// <summary>For time courses, a named cleaning, as in <see cref="StudyFiles.Cleaning"/>.</summary>
    public string? Cleaning { get; init; }

    /// <summary>Leaves the global signal out of that cleaning's regressors.</summary>
    public bool KeepGlobalSignal { get; init; }

    /// <summary>For time courses, leaves out the volumes whose framewise displacement is above this many millimetres.</summary>
    public double? CensorAbove { get; init; }

    /// <summary>For time courses, the volumes left out at the start, as in <see cref="StudyFiles.DummyVolumes"/>.</summary>
    public int? DummyVolumes { get; init; }

    /// <summary>Lets the maps under one contrast's name differ in their question or their unit.</summary>
    public bool MixedQuestions { get; init; }

    /// <summary>The repetition time in seconds; null to take the sidecar's, or else the header's.</summary>
    public double? RepetitionTime { get; init; }

    /// <summary>Which transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    JsonSerializerContext IRecorded.Json => RegionsJson.Default;

    /// <summary>Writes regions.tsv, reading one input at a time, and returns the warnings.</summary>
    public ImmutableArray<string> Run(string outputFolder, Execution execution)
    {
        Require.AtLeast(Inputs.Length, 1, "The number of inputs");
        using var folder = ResultFolder.Open(outputFolder, "regions");
        var provenance = new Provenance();
        var atlas = Tables.Atlas.Read(Atlas, Transform, provenance, Radius);
        var images = Inputs
            .Select(path => Directory.Exists(path) ? null : provenance.OpenAny(path, Transform))
            .ToArray();
        ImageFile[] runs = [.. images.OfType<ImageFile>().Where(image => image.VolumeCount > 1)];
        CheckInputs(runs);
        execution.Begin("Averaging over the regions");
        var (maps, freedom) = (runs is [] ? Maps(provenance) : [], new List<int>());
        if (!MixedQuestions)
        {
            RequireAlike(maps);
        }

        TableWriter.Write(
            folder["regions.tsv"],
            runs is []
                ? ["subject", "source", "contrast", "index", "region", "voxels", "effect", "question"]
                : ["subject", "source", "index", "region", "voxels", "volume", "time", "signal"],
            runs is []
                ? maps.SelectMany(map => Effects(map, atlas, provenance, execution))
                : Courses(atlas, freedom, provenance, execution)
        );
        execution.Cancellation.ThrowIfCancellationRequested();
        string?[] units = [.. maps.Select(map => map.EffectUnit).Distinct()];
        provenance.NoteIf(units.Length > 1, $"The effects are in different units: {string.Join("; ", units)}.");
        return Summary.Commit(
            folder,
            new()
            {
                ["effectUnit"] = units is [var unit] ? unit : null,
                ["degreesOfFreedom"] = Summary.Describe(freedom),
            },
            this,
            provenance
        );
    }

    /// <summary>Refuses a mix of maps and runs, and the options of the one kind for the other.</summary>
    private void CheckInputs(ImageFile[] runs)
    {
        var cleans =
            !Confounds.IsEmpty
            || GlobalSignal
            || Cleaning is not null
            || (HighPassSeconds ?? LowPassHertz ?? RepetitionTime ?? CensorAbove ?? DummyVolumes) is not null;
        var fault = runs switch
        {
            [var run, ..] when runs.Length < Inputs.Length =>
                $"{run.Path}: This is a time series, and other inputs are maps. One table holds one kind.",
            [] when cleans =>
                "--cleaning, --confounds, --global-signal, --high-pass, --low-pass, --censor-fd, --dummy-volumes and --tr apply only to time series.",
            not [] when MixedQuestions => "--mixed-questions applies only to maps.",
            _ when (Confounds.IsEmpty ? !ConfoundColumns.IsEmpty : Confounds.Length != runs.Length) => Invariant(
                $"--confounds needs one file for each run, in the same order. There are {runs.Length} runs and {Confounds.Length} files."
            ),
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>The rows under one contrast's name will be averaged over subjects, so they must mean the same.</summary>
    private static void RequireAlike(InputMap[] maps)
    {
        foreach (var named in maps.GroupBy(map => map.Summary?.ContrastName))
        {
            var first = named.First();
            bool Differs(InputMap map) => !map.Question.Agrees(first.Question) || map.EffectUnit != first.EffectUnit;
            if (named.FirstOrDefault(Differs) is { } odd)
            {
                throw Fault.In(
                    odd.Path,
                    $"It holds {odd.Question.Text}, in {odd.EffectUnit}; but {first.Path} holds {first.Question.Text}, in {first.EffectUnit}. Map them alike, or give --mixed-questions to list them in one table."
                );
            }
        }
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
    private static string[] Results(string input) =>
        Directory.Exists(input)
        && !StoredSummary.IsIn(input)
        && Array.FindAll(Directory.GetDirectories(input), StoredSummary.IsIn) is [_, ..] results
            ? [.. results.Order(StringComparer.Ordinal)]
            : [input];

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
        var (subject, contrast, question) = (map.Label?.Subject, map.Summary?.ContrastName, map.Question.Text);
        return regions.Names.Zip(regions.Means(site => present[site]), object?[] (region, own) =>
            [subject, map.Path, contrast, region.Key, region.Value, own.Count, own.Mean, question]
        );
    }

    /// <summary>Each run is read and cleaned as `fmrisvm map` would. A volume that it leaves out has no rows. The list gets each run's degrees of freedom.</summary>
    private IEnumerable<object?[]> Courses(Atlas atlas, List<int> freedom, Provenance provenance, Execution execution)
    {
        var tables = FilePairing.InOrderOf(Inputs, [.. Confounds]);
        var files = new StudyFiles([
            .. Inputs.Select((path, r) => new RunFiles(path) { Confounds = tables.ElementAtOrDefault(r) }),
        ])
        {
            Paradigm = new ModelFreeParadigm(),
            Mask = Mask,
            ResampleMask = true,
            TestsNothing = true,
            Transform = Transform,
            RepetitionTime = RepetitionTime,
            DummyVolumes = DummyVolumes,
            ConfoundColumns = ConfoundColumns,
            GlobalSignal = GlobalSignal,
            CensorAbove = CensorAbove,
            Cleaning = Cleaning,
            KeepGlobalSignal = KeepGlobalSignal,
            Drift = new(HighPassSeconds is null ? DriftModel.None : DriftModel.Cosine, HighPassSeconds)
            {
                LowPassHertz = LowPassHertz,
            },
        };
        files.CheckParameters();
        foreach (var (path, loaded) in Inputs.Zip(StudyReader.EachRun(files, provenance, execution)))
        {
            var (run, subject) = (loaded.Study.Runs[0], SubjectLabel.In(Path.GetFullPath(path))?.Subject);
            var regions = atlas.On(loaded.Mask, loaded.Space, CoordinateSystem.Of(loaded.Space, path), path);
            var sites = regions.Sites();
            var (cleaned, left) = NuisanceRemoval.Apply(
                RegionCourses.Means(run, sites, execution),
                files.Drift,
                execution
            );
            freedom.Add(left);
            foreach (var (k, (index, name)) in regions.Names.Index())
            {
                foreach (var t in Enumerable.Range(0, cleaned.Length).Except(run.Censored))
                {
                    var (stored, time) = (t + loaded.Runs[0].DummyVolumes, run.Timing.TimeOf(t));
                    yield return
                    [
                        subject,
                        path,
                        index,
                        name,
                        sites[k].Length,
                        stored,
                        time,
                        sites[k].IsEmpty ? null : (double)cleaned[k, t],
                    ];
                }
            }
        }
    }
}

[JsonSerializable(typeof(RegionsJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class RegionsJson : JsonSerializerContext;
