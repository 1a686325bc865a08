using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>From runs and their events to a folder with accuracies and weight maps: `fmrisvm decode`.</summary>
/// <param name="Files">The runs, each with events. They must share a grid. Their drift is always a straight line.</param>
/// <param name="Conditions">The conditions to tell apart. Weights are positive for the first.</param>
public sealed record DecodeJob(StudyFiles Files, ImmutableArray<string> Conditions)
{
    /// <summary>The default of <see cref="Delay"/>: about when the response peaks.</summary>
    public const double DefaultDelay = 5;

    // Below this correlation with the classes, the first component is mostly about something else.
    private const double WeakClassCorrelation = 0.7;

    /// <summary>The conditions to tell apart. Weights are positive for the first.</summary>
    public ImmutableArray<string> Conditions
    {
        get;
        init => field = [.. value.Select(Unicode.Composed)];
    } = [.. Conditions.Select(Unicode.Composed)];

    /// <summary>The method, with its parameters.</summary>
    public DecodingMethod Method { get; init; } = new SvmDecoding();

    /// <summary>Kernel CCA's second view; null for the conditions themselves.</summary>
    public StimulusSource? Stimuli { get; init; }

    /// <summary>A volume belongs to the event this many seconds before it.</summary>
    public double Delay { get; init; } = DefaultDelay;

    /// <summary>What a fold holds out; null for a run, or for blocks where there is one run.</summary>
    public LeaveOut? LeaveOut { get; init; }

    /// <summary>The subject of each run; empty to take the sub- part of the file names.</summary>
    public ImmutableArray<string> Subjects { get; init; } = [];

    /// <summary>The number of permutations behind a p value; zero for none.</summary>
    public int Permutations { get; init; }

    /// <summary>Seeds the vocabulary, the shuffled control and the permutations.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>Whether to write report.html.</summary>
    public bool Report { get; init; } = true;

    /// <summary>Loads, decodes and saves. The folder changes only if all of that succeeds.</summary>
    public DecodeResult Run(string outputFolder, Execution execution)
    {
        var unit = LeaveOut
            ?? (Files.Runs.Length > 1 ? Imaging.Decoding.LeaveOut.Run : Imaging.Decoding.LeaveOut.Blocks);
        var job = this with
        {
            Files = Files with { Drift = new(DriftModel.Linear) },
            LeaveOut = unit,
            Subjects = SubjectOfEachRun(),
        };
        using var folder = ResultFolder.Open(outputFolder, "decode");
        // Decoding models no response, so rest is a condition like any other.
        var loaded = LoadedStudy.Load(job.Files with { Paradigm = new ModelFreeParadigm() }, execution);
        var provenance = new Provenance();
        provenance.Read(loaded.Inputs, loaded.Findings);
        var study = job.Prepare(loaded, provenance, execution);

        var decoder = new Decoder(study, execution);
        var result = new DecodeResult(
            decoder.Validate(Method, unit, execution),
            decoder.Shuffled(Method, unit, RandomSeed, execution),
            Permutations == 0 ? null : decoder.Permute(Method, unit, Permutations, RandomSeed, execution),
            decoder.Maps(Method, execution)
        );
        result = result with
        {
            Warnings = [.. provenance.Findings, .. Cautions(study, result), .. SolverWarnings.Of(result.Solvers)],
        };

        execution.Begin("Writing the results");
        DecodingFiles.Write(folder, loaded, study, result, execution);
        var summary = job.Summarise(loaded, study, result, execution.Backend.Name);
        summary["inputs"] = Summary.Inputs(provenance.Files);
        if (Report)
        {
            new DecodeReport(job, loaded, result).Write(folder, summary, execution);
        }

        execution.Cancellation.ThrowIfCancellationRequested();
        folder.Commit(summary, provenance.Files);
        return result;
    }

    private ImmutableArray<string> SubjectOfEachRun()
    {
        if (Files.Runs.GroupBy(run => Path.GetFullPath(run.Bold)).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw Fault.In(twice.First().Bold, "This run is given twice, so it would be tested on what it trained on.");
        }

        return Subjects.IsEmpty ? [.. Files.Runs.Select(run => BidsName.Parse(run.Bold)?["sub"] ?? "1")]
            : Subjects.Length == Files.Runs.Length ? Subjects
            : throw new InvalidInputException(
                Invariant(
                    $"--subject needs one name for each run, in the same order. There are {Files.Runs.Length} runs and {Subjects.Length} names."
                )
            );
    }

    private DecodingStudy Prepare(LoadedStudy loaded, Provenance provenance, Execution execution)
    {
        if (Files.Runs.FirstOrDefault(run => !run.EventFiles.Any()) is { } bare)
        {
            throw Fault.In(bare.Bold, "Decoding needs this run's events.");
        }

        RunEvents.RequireConditions(Conditions, [.. loaded.Runs.SelectMany(run => run.Events)]);

        // Only the events of the decoded conditions need a stimulus.
        var source = Method is KccaDecoding ? Stimuli : null;
        IEnumerable<string?> Shown(EventTable table) =>
            table.Events.Zip(table.Rows, (e, row) =>
                source is not null && Conditions.Contains(e.Condition) ? StimulusTable.NameIn(table.Table, row) : null
            );
        string?[][] shown = [.. loaded.Runs.Select(run => run.Events.SelectMany(Shown).ToArray())];
        ImmutableArray<string> names =
        [
            .. shown.SelectMany(own => own).OfType<string>().Distinct().Order(StringComparer.Ordinal),
        ];
        var stimuli = source?.Load(names, RandomSeed, provenance, execution);

        execution.Begin("Cleaning the runs");
        int[]? Numbers(int run) =>
            source is null
                ? null
                : Array.ConvertAll(shown[run], name => names.BinarySearch(name ?? "", StringComparer.Ordinal));
        return new(
            Conditions,
            [
                .. loaded.Study.Runs.Select(
                    (run, r) => DecodingRun.From(Subjects[r], run, Conditions, Numbers(r), Delay, execution)
                ),
            ],
            stimuli
        );
    }

    private IEnumerable<string> Cautions(DecodingStudy study, DecodeResult result)
    {
        foreach (var (run, files) in study.Runs.Zip(Files.Runs))
        {
            if (run.AmbiguousVolumes > 0)
            {
                yield return Invariant(
                    $"{string.Join(", ", files.EventFiles)}: {run.AmbiguousVolumes} volumes fall under two conditions at once, and are left out."
                );
            }

            if (run.Volumes.IsEmpty)
            {
                yield return $"{files.Bold}: No volume belongs to the conditions, so this run takes no part.";
            }
        }

        int[] sizes = [.. result.Validation.Guesses.CountBy(guess => guess.Actual).Select(size => size.Value)];
        if (sizes.Max() > 1.5 * sizes.Min())
        {
            yield return Invariant(
                $"The conditions have from {sizes.Min()} to {sizes.Max()} volumes, so always guessing the largest scores {(double)sizes.Max() / sizes.Sum():0%}. Go by the balanced accuracy."
            );
        }

        if (Method is KccaDecoding { Components: { } wanted } && result.Maps.Components.Length < wanted)
        {
            yield return Invariant(
                $"Of {wanted} components, the two views have only {result.Maps.Components.Length} in common."
            );
        }

        if (
            result.Maps is { Components.Length: 1, Fit.Canonical.ClassCorrelation: < WeakClassCorrelation and var weak }
        )
        {
            yield return Invariant(
                $"The component follows the conditions with a correlation of only {weak:0.00}: another property of the stimuli drives it. Try more --components."
            );
        }
    }

    private JsonObject Summarise(LoadedStudy loaded, DecodingStudy study, DecodeResult result, string backend)
    {
        static JsonObject Scores(Validation validation) =>
            new()
            {
                ["accuracy"] = validation.Accuracy,
                ["balancedAccuracy"] = validation.BalancedAccuracy,
                ["correct"] = validation.Correct,
                ["error"] = Summary.Describe(validation.Mean(fit => fit.Error)),
                ["heldOutCorrelation"] = Summary.Describe(validation.Mean(fit => fit.Correlation)),
            };
        var summary = Scores(result.Validation);
        summary.Insert(0, "version", Summary.Version);
        summary.Insert(1, "method", Method.Name);
        summary["pValue"] = result.Permutations?.PValue;
        summary["shuffled"] = Scores(result.Shuffled);
        summary["conditions"] = Summary.Describe(Conditions);
        summary["volumes"] = study.Samples.Length;
        summary["folds"] = result.Validation.Folds.Length;
        summary["voxels"] = study.VoxelCount;
        summary["excludedVoxels"] = loaded.ExcludedVoxels;
        summary["tr"] = loaded.Study.Runs[0].Timing.RepetitionTime;
        summary["finalFit"] = result.Maps.Fit.Canonical is { } fit
            ? new JsonObject
            {
                ["kappa"] = Summary.Describe(fit.Kappa),
                ["trainingCorrelation"] = Summary.Describe(fit.TrainingCorrelation),
                ["classCorrelation"] = Summary.Describe(fit.ClassCorrelation),
                ["components"] = result.Maps.Components.Length,
            }
            : null;
        summary["backend"] = backend;
        summary["converged"] = result.Converged;
        summary["warnings"] = Summary.Describe(result.Warnings);
        summary["parameters"] = Summary.Describe(this);
        return summary;
    }
}
