using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Studies;

/// <summary>A study in memory, with what is needed to write results for it.</summary>
public sealed class LoadedStudy
{
    // The brain shows well in the mean of this many volumes, which spares a whole pass over each run.
    private const int VolumesForBrainMask = 16;

    private readonly Baseline baseline;

    private LoadedStudy(
        StudyFiles files,
        ImmutableArray<OpenRun> runs,
        ImmutableArray<NamedQuestion> questions,
        Provenance provenance,
        Execution execution
    )
    {
        (Questions, Question) = (questions, questions[0]);
        Preprocessed = files.Preprocessing.Apply(
            [.. runs.Select(run => run.Volumes)],
            files.Transform,
            provenance,
            execution
        );
        runs = [.. runs.Select(Preprocessed.Update)];
        provenance.Note(MotionWarnings.Of(runs, files.CensorAbove));
        (Runs, Space) = (runs, Meshes.Fit(runs[0].Volumes.Space, files.Surfaces, files.Runs[0].Bold, provenance));
        provenance.Note(Meshes.Doubts(Space));
        // A surface file holds nothing but brain.
        var given = GivenMask(files, provenance);
        var mask = given ?? (Space.Surface is null ? FindBrain(provenance, execution) : new(Space.Grid, _ => true));

        execution.Begin("Reading the scans");
        Limits.RequireMemory(
            files.Runs[0].Bold,
            2.0 * sizeof(float) * mask.Count * runs.Sum(run => (double)run.Volumes.Count),
            "Use a smaller mask, fewer runs or a larger machine."
        );
        var read = runs.Select(run => run.Volumes.Read(mask, execution)).ToArray();
        Mean = Preprocessed.NearTheBrain(MeanOf([.. read.Select(run => run.Mean)]), given is null ? mask : null);
        Runs = runs = [
            .. runs.Zip(read, (run, own) =>
                run.Screened(own.Series, keepsStart: files.DummyVolumes is not null, provenance)
            ),
        ];
        (var usable, var series) = WithoutUnusable(
            mask,
            [.. runs.Zip(read, (run, own) => BadVolumes.Filled(own.Series, run.Blank, execution))],
            execution
        );
        (Mask, ExcludedVoxels) = (usable, mask.Count - usable.Count);
        provenance.Note(
            ExcludedVoxels == 0
                ? []
                :
                [
                    Space.Worded(
                        Invariant(
                            $"{ExcludedVoxels} of {mask.Count} voxels are constant or hold NaN in a run, and are left out."
                        )
                    ),
                ]
        );

        var paradigm = files.Seed is { } seed
            ? new SeedParadigm(seed.VoxelsIn(usable, Space, files, provenance), seed.LowPassHertz)
            : Question.Paradigm;
        ImmutableArray<Run> loaded = [.. runs.Zip(series, (run, courses) => run.ToRun(courses, files.CensorAbove))];
        RequireDistinct(runs, loaded);
        baseline =
            paradigm is TaskParadigm && files.Model is null
                ? Baseline.Of(loaded, questions, provenance)
                : Baseline.None;
        loaded = [.. loaded.Select(baseline.Clear)];
        var study = new Study(usable, loaded, baseline.Narrow(paradigm, loaded))
        {
            Drift = files.Drift,
            TrialVolumes = files.TrialVolumes,
            OnsetsFixed = files.Events.OnsetsFixed || files.Events.OnsetShift != 0,
        };
        Study = files.GlobalSignal ? GlobalSignal.AsConfound(study) : study;
        (Inputs, Findings) = (provenance.Files, provenance.Findings);
    }

    /// <summary>The study. Of several contrasts, it has the first.</summary>
    public Study Study { get; private set; }

    /// <summary>Where its voxels lie.</summary>
    public ImageSpace Space { get; }

    /// <summary>The mean image of the brain and a rim around it, with zero on the rest of the grid.</summary>
    public ImmutableArray<float> Mean { get; }

    /// <summary>Voxels of the mask that were left out, being constant or not finite in some run.</summary>
    public int ExcludedVoxels { get; }

    /// <summary>Every file that was read.</summary>
    public ImmutableArray<string> Inputs { get; }

    /// <summary>What was repaired, assumed or left out.</summary>
    public ImmutableArray<string> Findings { get; }

    /// <summary>Which of the space's voxels or vertices the study's sites are.</summary>
    internal Mask Mask { get; }

    /// <summary>Everything that is asked of the study.</summary>
    internal ImmutableArray<NamedQuestion> Questions { get; }

    /// <summary>The one that <see cref="Study"/> has.</summary>
    internal NamedQuestion Question { get; private set; }

    internal ImmutableArray<OpenRun> Runs { get; }

    internal PreprocessedRuns Preprocessed { get; }

    /// <summary>The conditions that were taken for rest, and so are not modelled.</summary>
    internal ImmutableArray<string> BaselineConditions => baseline.Dropped;

    /// <summary>Reads a study. Headers and tables are checked first, so most mistakes are refused before a voxel is read.</summary>
    public static LoadedStudy Load(StudyFiles files, Execution execution) => Load(files, [], execution);

    /// <summary>The same for a decoding, whose <paramref name="classes"/> are conditions that the events must have.</summary>
    internal static LoadedStudy Load(StudyFiles files, ImmutableArray<string> classes, Execution execution)
    {
        Require.AtLeast(files.Runs.Length, 1, "The number of runs");
        files.CheckParameters();
        if (
            files is { Seed: null, Paradigm: TaskParadigm }
            && files.Runs.FirstOrDefault(run => run.EventFiles.Any() == run.Regressor is not null) is { } undecided
        )
        {
            throw Fault.In(undecided.Bold, "A task run needs either events or a regressor.");
        }

        var provenance = new Provenance();
        var runs = OpenRun.All(files, provenance, execution);
        TaskEvent[] events = [.. runs.SelectMany(run => run.Events).SelectMany(table => table.Events)];
        Modulators.RequireUsed(files.Modulators, events);
        var spellings = events.SelectMany(e => new[] { e.Condition, ConditionNames.Plain(e.Condition) });
        var questions = NamedQuestion.Of(files, [.. spellings.Distinct().Order(StringComparer.Ordinal)]);
        if (files.Model is null && runs.Any(run => !run.Events.IsEmpty))
        {
            string[] asked = [.. classes, .. questions.SelectMany(question => question.Conditions)];
            runs = RunEvents.Respelt(runs, asked, provenance);
            EventTable[] tables = [.. runs.SelectMany(run => run.Events)];
            RunEvents.RequireIgnored(files, tables);
            RunEvents.RequireConditions(asked, tables);
            provenance.Note(questions.SelectMany(question => RunEvents.Incomplete(question, runs)));
        }

        provenance.Note(
            Modulators.Unasked([.. runs.SelectMany(run => run.Events).SelectMany(table => table.Events)], questions)
        );
        var first = runs[0].Volumes;
        runs = [.. runs.Select(run => run with { Volumes = run.Volumes.InOrderOf(first.Space.Grid) })];
        if (
            !files.Preprocessing.Realign
            && runs.Select(run => run.Volumes).FirstOrDefault(run => !run.Space.Grid.Matches(first.Space.Grid))
                is { } other
        )
        {
            throw Fault.In(
                other.Name,
                (first.Space.Surface ?? other.Space.Surface) is not null
                    ? $"It has {other.Space.Grid}, but {first.Name} has {first.Space.Grid}. Runs must share their vertices. In GIFTI, each hemisphere is analysed by itself."
                    : $"It has {other.Space.Grid}, but {first.Name} has {first.Space.Grid}. Runs must share a grid: --realign brings one subject's runs onto the first, and `fmrisvm preprocess --normalize` brings any to a template."
            );
        }

        return new(files, runs, questions, provenance, execution);
    }

    /// <summary>Each run as a study of its own, with no question. The runs need not share a grid, and one is in memory at a time.</summary>
    internal static IEnumerable<LoadedStudy> EachRun(StudyFiles files, Provenance provenance, Execution execution) =>
        OpenRun
            .All(files, provenance, execution)
            .Select(
                (run, r) =>
                    new LoadedStudy(
                        files with
                        {
                            Runs = [files.Runs[r]],
                        },
                        [run],
                        [new(null, new ModelFreeParadigm())],
                        provenance,
                        execution
                    )
            );

    /// <summary>The same data with another of its <see cref="Questions"/>.</summary>
    internal LoadedStudy For(NamedQuestion question)
    {
        var copy = (LoadedStudy)MemberwiseClone();
        (copy.Question, copy.Study) = (
            question,
            Study.Paradigm is TaskParadigm
                ? Study with
                {
                    Paradigm = baseline.Narrow(question.Paradigm, Study.Runs),
                }
                : Study
        );
        return copy;
    }

    private static void RequireDistinct(ImmutableArray<OpenRun> runs, ImmutableArray<Run> loaded)
    {
        if (RepeatedScans.Find([.. loaded.Zip(runs.Select(run => run.DummyVolumes))]) is var (first, second))
        {
            throw Fault.In(
                runs[second].Volumes.Name,
                $"It has the same noise as {runs[first].Volumes.Name}, so it is a copy, another echo or another version of that scan. {FilePairing.GiveItOnce}"
            );
        }
    }

    private static ImmutableArray<float> MeanOf(ImmutableArray<float>[] volumes)
    {
        var mean = new float[volumes[0].Length];
        foreach (var volume in volumes)
        {
            for (var i = 0; i < mean.Length; i++)
            {
                mean[i] += volume[i] / volumes.Length;
            }
        }

        return [.. mean];
    }

    /// <summary>The voxels inside the study's mask and every run's; null if there is no mask at all.</summary>
    private Mask? GivenMask(StudyFiles files, Provenance provenance)
    {
        string[] paths = [.. files.Runs.Select(run => run.Mask).Prepend(files.Mask).OfType<string>().Distinct()];
        var masks = Array.ConvertAll(paths, path =>
            MaskFile.Read(provenance.OpenAny(path, files.Transform), Space, files.ResampleMask)
        );
        if (masks is not [var first, _, ..])
        {
            return masks.FirstOrDefault();
        }

        var shared = first.Where(voxel => masks.All(mask => mask.Find(first.IndexOf(voxel)) >= 0));
        var (smallest, largest) = (
            paths[Array.IndexOf(masks, masks.MinBy(mask => mask.Count))],
            masks.Max(mask => mask.Count)
        );
        provenance.Note(
            shared.Count < 0.95 * largest
                ?
                [
                    Invariant(
                        $"The runs' masks differ: only the {shared.Count} voxels inside all of them are analysed, of up to {largest}. The smallest is {smallest}."
                    ),
                ]
                : []
        );
        return shared.Count > 0 ? shared : throw Fault.In(smallest, "No voxel is inside the masks of all runs.");
    }

    private Mask FindBrain(Provenance provenance, Execution execution)
    {
        execution.Begin("Finding the brain");
        ImmutableArray<double> mean =
        [
            .. MeanOf([.. Runs.Select(run => run.Volumes.Take(VolumesForBrainMask).Mean())])
                .Select(value => (double)value),
        ];
        provenance.Note(
            BrainMask.ShowsAnatomy(mean)
                ? []
                :
                [
                    "The mean image shows no anatomy, so every voxel that varies is analysed. Give --mask to keep to the brain.",
                ]
        );
        return BrainMask.Compute(Space.Grid, mean);
    }

    private (Mask Mask, TimeSeries[] Series) WithoutUnusable(Mask mask, TimeSeries[] series, Execution execution)
    {
        var varies = series[0].PerVoxel(voxel => Array.TrueForAll(series, run => run.Varies(voxel)), execution);
        ImmutableArray<int> kept = [.. Indexing.Where(mask.Count, voxel => varies[voxel])];
        return kept.IsEmpty
                ? throw Fault.In(
                    Runs[0].Volumes.Name,
                    "No voxel in the mask is finite and varies over time in every run."
                )
            : kept.Length == mask.Count ? (mask, series)
            : (mask.Where(voxel => varies[voxel]), Array.ConvertAll(series, run => run.Select(kept, execution)));
    }
}
