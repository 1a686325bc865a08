using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>What the entries of a subject's matrix are.</summary>
public enum ConnectivityKind
{
    /// <summary>Pearson's correlation.</summary>
    Correlation,

    /// <summary>The correlation given all other regions.</summary>
    Partial,
}

/// <summary>What a <see cref="ConnectJob"/> found.</summary>
/// <param name="Names">The regions.</param>
/// <param name="Matrix">Their connectivity. A region that was not measured has NaN.</param>
/// <param name="Finding">The result in a sentence.</param>
/// <param name="Warnings">What to know before trusting it.</param>
public sealed record ConnectResult(
    ImmutableArray<string> Names,
    Matrix Matrix,
    string Finding,
    ImmutableArray<string> Warnings
);

/// <summary>From one subject's runs to a matrix of connectivity between regions: `fmrisvm connect`.</summary>
/// <param name="Files">Scans, or tables of regions' courses. If the runs have events, the matrix is that of a beta series.</param>
public sealed record ConnectJob(StudyFiles Files) : IRecorded
{
    // The degrees of freedom that a beta series needs, and those below which any matrix gets a warning.
    private const int FewestTrials = 5;
    private const int FewDegrees = 30;

    /// <summary>For scans, the image of the regions.</summary>
    public string? Atlas { get; init; }

    /// <summary>A table with each region's name and network.</summary>
    public string? Nodes { get; init; }

    /// <summary>What the matrix holds.</summary>
    public ConnectivityKind Kind { get; init; }

    /// <summary>The share of a region that the scan must cover. One with less keeps its row, with no values.</summary>
    public double LeastCoverage { get; init; } = 0.5;

    /// <summary>Whether resting scans lose the frequencies above 0.1 Hz, where their drift names no other cut-off.</summary>
    public bool LowPass { get; init; } = true;

    /// <summary>Removes the usual drift from tables too. Otherwise they lose only a drift that differs from the usual one.</summary>
    public bool RemoveDrift { get; init; }

    /// <summary>Whether the volumes are estimates of single trials already. They then have no timing, and are not cleaned.</summary>
    public bool BetaSeries { get; init; }

    /// <summary>Whether to write ALFF, fALFF and regional homogeneity for resting scans.</summary>
    public bool LocalMaps { get; init; } = true;

    /// <summary>Whether to write each resting volume run as the cleaning leaves it.</summary>
    public bool SaveCleaned { get; init; }

    /// <summary>Whether to write report.html and its figure.</summary>
    public bool Report { get; init; } = true;

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    internal string? Index { get; init; }

    /// <summary>Whether the runs are regions' courses already.</summary>
    internal bool OfRegions => Files.Runs.Any(run => RegionSeries.IsOne(run.Bold));

    internal bool HasEvents => Files.Runs.Any(run => run.EventFiles.Any());

    /// <summary>Whether the runs are scans at rest, which are cleaned unasked.</summary>
    internal bool IsRestingScan => !OfRegions && !HasEvents && !BetaSeries;

    JsonSerializerContext IRecorded.Json => ConnectivityJson.Default;

    /// <summary>Loads, correlates and saves. The folder changes only if all of that succeeds.</summary>
    public ConnectResult Run(string outputFolder, Execution execution) =>
        WithDefaults().RunAsGiven(outputFolder, execution);

    /// <summary>Refuses an impossible option. It reads no file.</summary>
    internal void CheckParameters()
    {
        WithDefaults().Files.CheckParameters();
        var fault = this switch
        {
            { LeastCoverage: not (>= 0 and <= 1) } => Invariant(
                $"The coverage must be from 0 to 1, but is {LeastCoverage}."
            ),
            { OfRegions: true } when Files.Runs.FirstOrDefault(run => !RegionSeries.IsOne(run.Bold)) is { } scan =>
                $"{scan.Bold} is a scan, and another run is a table of regions. Runs that are joined must be of one kind.",
            { OfRegions: true }
                when (Atlas ?? Files.Mask) is not null || !Files.Surfaces.IsEmpty || !Files.Preprocessing.IsEmpty =>
                "These runs are regions' courses already, so --atlas, --mask, --surface and preprocessing do not apply. --nodes gives their networks.",
            { OfRegions: false, Atlas: null } =>
                "Scans need --atlas, which says where the regions are. Tables need none.",
            { Files.Seed: not null } => "A matrix has no seed. For a seed's map, use `fmrisvm map`.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    internal Matrix MatrixOf(RegionCourses courses, Execution execution) =>
        Kind == ConnectivityKind.Partial
            ? Connectome.PartialCorrelation(courses.Values, execution)
            : Connectome.Correlation(courses.Values, execution);

    /// <summary>The job with the cleaning spelled out that its kind of runs gets.</summary>
    private ConnectJob WithDefaults()
    {
        var files = Files with
        {
            Paradigm = HasEvents ? Files.Paradigm : new ModelFreeParadigm(),
            OfRegions = OfRegions,
        };
        if (IsRestingScan)
        {
            // A named cleaning is exactly its own regressors.
            files = files.Cleaning is null ? files.AtRest() : files;
            return this with
            {
                Files = files with
                {
                    Drift = files.Drift with
                    {
                        LowPassHertz = files.Drift.LowPassHertz ?? (LowPass ? Seed.UsualLowPass : null),
                    },
                },
            };
        }

        var isUsual = files.Drift is { Model: DriftModel.Cosine, CutoffSeconds: null } && !RemoveDrift && !HasEvents;
        return this with
        {
            Files =
                !OfRegions && !BetaSeries
                    ? files
                    : files with
                    {
                        Preprocessing = files.Preprocessing.AsAsked,
                        DummyVolumes = files.DummyVolumes ?? 0,
                        RepetitionTime = BetaSeries ? 1 : files.RepetitionTime,
                        IsTimed = !BetaSeries,
                        Drift = isUsual
                            ? new(DriftModel.None) { LowPassHertz = files.Drift.LowPassHertz }
                            : files.Drift,
                    },
        };
    }

    private ConnectResult RunAsGiven(string outputFolder, Execution execution)
    {
        CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "connect");
        var provenance = new Provenance();
        var subject = FailedRegistration.Picturing(
            outputFolder,
            () => RegionRuns.Load(this, provenance, execution),
            execution
        );
        var (loaded, nodes) = (subject.Loaded, subject.Nodes);
        if (SaveCleaned && (!IsRestingScan || loaded.Space.Surface is not null))
        {
            throw new InvalidInputException(
                $"--save-cleaned applies only to volumes at rest. {MatrixFile.CoursesName} has the regions' cleaned courses."
            );
        }

        var conditions = (loaded.Study.Paradigm as TaskParadigm)?.PooledIn(loaded.Study).Distinct().ToImmutableArray()
            ?? [];
        var courses = HasEvents
            ? RegionCourses.OfTrials(subject.Runs, Files.Drift, conditions, execution)
            : RegionCourses.Cleaned(subject.Runs, Files.Drift, execution);
        var matrix = MatrixOf(courses, execution);
        Check(subject, courses, matrix, provenance);
        var local =
            LocalMaps && IsRestingScan
                ? LocalActivity.Of(loaded.Study, loaded.Space.Grid.Layout is not { HasMeshes: false }, execution)
                : null;
        provenance.NoteIf(
            local?.Reho is [],
            $"Regional homogeneity needs each vertex's neighbours, and is not written. Give the meshes with --surface."
        );

        execution.Begin("Writing the results");
        execution.Each(
            () => MatrixFile.Write(folder[MatrixFile.Name], nodes.Names, matrix),
            () => subject.Write(folder, courses, matrix)
        );
        WriteConditions(conditions, subject, folder, provenance, execution);
        WriteMaps(local, loaded, folder, execution);
        if (SaveCleaned)
        {
            CleanedRun.WriteAll(loaded, folder, execution);
        }

        var report = new ConnectReport(this, subject, courses, matrix, local);
        var summary = RestSummary.Of(Files, loaded, courses.DegreesOfFreedom, folder, execution);
        summary["kind"] = Prose.Name(Kind);
        summary["question"] = new JsonObject { ["text"] = report.Question };
        summary["nodes"] = nodes.Count;
        summary["measuredNodes"] = report.Measured;
        summary["alffUnit"] = local?.Unit;
        summary[StudyText.Key] = report.Methods.Text;
        Summary.Complete(summary, this, provenance);
        if (Report)
        {
            report.Write(folder, summary, provenance.Findings, execution);
        }

        execution.Cancellation.ThrowIfCancellationRequested();
        return new(
            nodes.Names,
            matrix,
            report.Finding,
            [.. provenance.Findings, .. folder.Commit(summary, provenance.Files)]
        );
    }

    /// <summary>Refuses a matrix with nothing in it, and notes what makes one doubtful.</summary>
    private void Check(RegionRuns subject, RegionCourses courses, Matrix matrix, Provenance provenance)
    {
        var (names, freedom) = (subject.Nodes.Names, courses.DegreesOfFreedom.Sum());
        if (freedom < FewestTrials)
        {
            throw new InvalidInputException(
                Invariant(
                    $"A beta series needs more trials. The {courses.Rows.Length} that could be estimated leave {freedom} degrees of freedom once each condition's mean is removed, and {FewestTrials} are needed."
                )
            );
        }

        string[] missing = [.. names.Where((_, k) => double.IsNaN(matrix[k, k]))];
        var cause = OfRegions
            ? "constant or incomplete"
            : Invariant($"less than {100 * LeastCoverage:0.#}% covered by the scan");
        if (names.Length - missing.Length < 2)
        {
            throw new InvalidInputException(
                Invariant(
                    $"A matrix needs two regions or more. There are {names.Length}, of which {missing.Length} are {cause}, or have nothing left after cleaning."
                )
            );
        }

        provenance.NoteIf(
            missing is not [],
            $"{missing.Length} of {names.Length} regions are {cause}, and are n/a: {Prose.Some(missing, 6)}."
        );
        provenance.NoteIf(
            freedom < FewDegrees,
            $"Only {freedom} degrees of freedom are left, so a correlation is uncertain by about {1 / Math.Sqrt(freedom - 1):0.00}."
        );
        provenance.NoteIf(
            OfRegions
                && !HasEvents
                && subject.Runs[0].Series.Length < names.Length
                && subject.Loaded.Runs[0].Regions.All(name => name.All(char.IsAsciiDigit)),
            $"The table has more columns than rows. Its {names.Length} columns are taken as the regions; if they are the volumes, turn it."
        );
    }

    /// <summary>Where a beta series pools several conditions, each gets a matrix of its own too.</summary>
    private void WriteConditions(
        ImmutableArray<string> conditions,
        RegionRuns subject,
        DraftFolder folder,
        Provenance provenance,
        Execution execution
    )
    {
        foreach (var name in conditions.Length > 1 ? conditions : [])
        {
            var own = RegionCourses.OfTrials(subject.Runs, Files.Drift, [name], execution with { Progress = null });
            if (own.DegreesOfFreedom.Sum() >= FewestTrials && ContrastFolders.IsName(name))
            {
                MatrixFile.Write(
                    folder[$"condition-{name}_{MatrixFile.Name}"],
                    subject.Nodes.Names,
                    MatrixOf(own, execution)
                );
            }
            else
            {
                provenance.Note(
                    $"The condition {Fault.Quote(name)} has no matrix of its own: {(ContrastFolders.IsName(name) ? "it has too few trials" : "its name cannot be a file's. Choose it with --condition")}."
                );
            }
        }
    }

    private static void WriteMaps(LocalActivity? local, LoadedStudy loaded, DraftFolder folder, Execution execution)
    {
        (string Name, ImmutableArray<double> Values)[] maps = local is null
            ? []
            : [("alff", local.Alff), ("falff", local.Falff), ("reho", local.Reho)];
        maps = Array.FindAll(maps, map => !map.Values.IsEmpty);
        execution.For(maps.Length, k =>
            ResultImages.WriteMap(folder, maps[k].Name, loaded.Space, loaded.Mask, site => maps[k].Values[site])
        );
        if (local is not null)
        {
            Meshes.Write(folder, loaded.Space);
        }
    }
}

[JsonSerializable(typeof(ConnectJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(NetworksJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class ConnectivityJson : JsonSerializerContext;
