using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Stimuli;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Graphs;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>Takes the samples of a decoding from runs and their events.</summary>
internal static class ScanSamples
{
    public static DecodingData Load(DecodeJob job, Provenance provenance, Execution execution)
    {
        var files = job.Files;
        if (files.Runs.FirstOrDefault(run => !run.EventFiles.Any()) is { } bare)
        {
            throw Fault.In(bare.Bold, "Decoding needs this run's events.");
        }

        // Only trials have a model of the response, which needs a baseline. Otherwise rest is a condition like any other.
        Paradigm paradigm =
            job.Samples == SampleKind.Trials
                ? new TaskParadigm { Conditions = job.Conditions }
                : new ModelFreeParadigm();
        var options = files.Events with { ClaimedColumns = job.Target is { } target ? [target] : [] };

        // Realignment lays all runs on the first, which is right for one head only.
        var steps = job.Subjects.Distinct().Count() > 1 ? files.Preprocessing.AsAsked : files.Preprocessing;
        var loaded = StudyReader.Load(
            files with
            {
                Paradigm = paradigm,
                Events = options,
                Preprocessing = steps,
            },
            job.Conditions,
            execution
        );
        provenance.Read(loaded.Inputs, loaded.Findings);

        Row[][] rows =
        [
            .. loaded.Runs.Select(run =>
                run.Events.SelectMany(table => RowsOf(table, job, provenance))
                    .Where(row => !loaded.BaselineConditions.Contains(row.Condition))
                    .ToArray()
            ),
        ];
        ImmutableArray<string> conditions = job.Conditions.IsEmpty
            ? [.. rows.SelectMany(own => own).Where(row => row.IsDecoded).Select(row => row.Condition).Distinct()]
            : job.Conditions;
        if (job.Target is not null && !rows.Any(own => own.Any(row => row.IsDecoded)))
        {
            throw new InvalidInputException(
                $"No event of the conditions has a number in the column {Fault.Quote(job.Target)}."
            );
        }

        var shown = StimulusSource.Names(rows.SelectMany(own => own).Select(row => row.Stimulus));
        var stimuli = job.UsesStimuli ? job.Stimuli?.Load(shown, job.RandomSeed, provenance, execution) : null;

        // Without a mesh no vertex has neighbours, and the search does without its smoothing.
        var searched = loaded.Space.Grid.Layout is { HasMeshes: false }
            ? loaded.Study with
            {
                Domain = Domain.Of(Graph.Create(loaded.Mask.Count, _ => [])),
            }
            : loaded.Study;
        var lag = job.Delay is null
            ? LagSearch.Blind(searched, e => conditions.Contains(e.Condition), execution)
            : Lag.None;
        provenance.Note(lag.Warnings);
        execution.Begin(job.Samples == SampleKind.Trials ? "Estimating the trials" : "Cleaning the runs");
        var sampler = new Sampler(conditions)
        {
            Kind = job.Samples,
            Delay = job.Delay ?? DecodeJob.UsualDelay,
            Drift = files.Drift,
        };
        DecodingRun Sample(Run run, int r) =>
            sampler.Of(
                job.Subjects[r],
                run,
                stimuli is null ? null : Array.ConvertAll(rows[r], row => Array.IndexOf(shown, row.Stimulus)),
                job.Target is null ? null : Array.ConvertAll(rows[r], row => row.Target),
                execution
            );
        ImmutableArray<DecodingRun> runs = [.. lag.Apply(loaded.Study).Runs.Select(Sample)];
        provenance.Note(runs.Zip(files.Runs, Cautions).SelectMany(cautions => cautions));
        if (job.Target is not null && runs.All(run => run.Volumes.IsEmpty))
        {
            throw new InvalidInputException(
                "No volume belongs to an event with a number. Check the events and the delay."
            );
        }

        var study =
            job.Samples == SampleKind.Volumes
                ? new(conditions, runs, stimuli)
                : DecodingStudy.OfEstimates(conditions, runs, stimuli, execution);
        return new(study, runs, loaded.Space, loaded.Mask, loaded.Mean, loaded.ExcludedVoxels, loaded) { Lag = lag };
    }

    /// <summary>Only the events that are decoded need a stimulus.</summary>
    private static Row[] RowsOf(EventTable events, DecodeJob job, Provenance provenance)
    {
        var table = events.Table;
        var numbers = job.Target is null
            ? null
            : table.Rows.Zip(table.Numbers(table.Column(job.Target))).ToDictionary(row => row.First, row => row.Second);
        bool IsChosen(TaskEvent e) =>
            job.Conditions.IsEmpty ? e.Condition != EventTable.MissingCondition : job.Conditions.Contains(e.Condition);
        Row Read(TaskEvent e, TableRow row)
        {
            var isDecoded = IsChosen(e) && (numbers is null || numbers[row] is not null);
            var stimulus = isDecoded && job.UsesStimuli ? StimulusTable.NameIn(table, row) : null;
            return new(e.Condition, isDecoded, numbers?[row], stimulus);
        }

        Row[] rows = [.. events.Events.Zip(events.Rows, Read)];
        if (events.Events.Count(IsChosen) - rows.Count(row => row.IsDecoded) is > 0 and var lacking)
        {
            provenance.Note(
                $"{table.Path}: The {Fault.Quote(job.Target)} of {Prose.Count(lacking, "event")} is missing. Such events are not predicted."
            );
        }

        return rows;
    }

    private static IEnumerable<string> Cautions(DecodingRun run, RunFiles files)
    {
        var events = string.Join(", ", files.EventFiles);
        if (run.AmbiguousVolumes > 0)
        {
            yield return Invariant(
                $"{events}: {run.AmbiguousVolumes} volumes fall under two conditions at once, and are left out."
            );
        }

        if (run.LostTrials > 0)
        {
            yield return $"{events}: {Prose.Count(run.LostTrials, "trial")} cannot be estimated. A trial is left out if most of its response misses the run, or if the other events and the drift can mimic it.";
        }

        if (run.Volumes.IsEmpty)
        {
            yield return $"{files.Bold}: No volume belongs to the conditions, so this run takes no part.";
        }
    }

    /// <summary>What its table says of an event.</summary>
    private sealed record Row(string Condition, bool IsDecoded, double? Target, string? Stimulus);
}
