using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Workflows.Studies;

/// <summary>From a study's files to a <see cref="LoadedStudy"/>: first the headers and tables, and then the voxels.</summary>
internal static class StudyReader
{
    /// <summary>Reads a study.</summary>
    /// <param name="files">Its files.</param>
    /// <param name="classes">Conditions that the events must have, as a decoding needs.</param>
    /// <param name="execution">How to run.</param>
    /// <param name="meanwhile">
    /// Work for the threads that inflating the scans leaves idle. It is given the mask, and the files that are known by then.
    /// </param>
    public static LoadedStudy Load(
        StudyFiles files,
        ImmutableArray<string> classes,
        Execution execution,
        Action<Mask, ImmutableArray<string>>? meanwhile = null
    )
    {
        Require.AtLeast(files.Runs.Length, 1, "The number of runs");
        files.CheckParameters();
        if (
            files.IsTask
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
        var questions = Questions.Of(files, [.. spellings.Distinct().Order(StringComparer.Ordinal)]);
        if (files.Model is null && runs.Any(run => !run.Events.IsEmpty))
        {
            string[] asked = [.. classes, .. questions.SelectMany(question => question.Named)];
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
        files = RealigningRaw(files, runs);
        if (files.Preprocessing.Realign == false)
        {
            RequireOneGrid(runs);
        }

        return Read(files, runs, questions, provenance, execution, meanwhile);
    }

    /// <summary>Each run as a study of its own, with no question. They get no step unasked and need not share a grid, and one is in memory at a time.</summary>
    public static IEnumerable<LoadedStudy> EachRun(StudyFiles files, Provenance provenance, Execution execution)
    {
        files = files.AsAsked;
        return OpenRun
            .All(files, provenance, execution)
            .Select(
                (run, r) =>
                    Read(
                        RealigningRaw(files with { Runs = [files.Runs[r]] }, [run]),
                        [run],
                        [new ModelFreeParadigm()],
                        provenance,
                        execution
                    )
            );
    }

    /// <summary>Unasked, only raw runs are realigned.</summary>
    private static StudyFiles RealigningRaw(StudyFiles files, ImmutableArray<OpenRun> runs) =>
        files.Preprocessing.AsAsked.Realign == false && !runs.All(run => run.IsRaw)
            ? files with
            {
                Preprocessing = files.Preprocessing with { Realign = false },
            }
            : files;

    private static LoadedStudy Read(
        StudyFiles files,
        ImmutableArray<OpenRun> runs,
        ImmutableArray<Paradigm> questions,
        Provenance provenance,
        Execution execution,
        Action<Mask, ImmutableArray<string>>? meanwhile = null
    )
    {
        var preprocessed = files.Preprocessing.Apply(
            [.. runs.Select(run => run.Volumes)],
            files.Transform,
            provenance,
            execution
        );
        if (preprocessed.Measured.IsEmpty)
        {
            RequireOneGrid(runs);
        }

        runs =
        [
            .. runs.Select((run, r) => MotionModel.AddTo(run.From(preprocessed, r, provenance), files, provenance)),
        ];
        var space = Meshes.Fit(runs[0].Volumes.Space, files.Surfaces, files.Runs[0].Bold, provenance);
        provenance.Note(Meshes.Doubts(space));
        var given = StudyMask.Given(files, space, provenance);
        var mask = given ?? StudyMask.Brain(runs, space, provenance, execution);

        var found = given is null ? mask : null;
        var read = ReadVoxels(
            files,
            preprocessed,
            found,
            mask,
            () => meanwhile?.Invoke(mask, provenance.Files),
            execution
        );
        runs =
        [
            .. runs.Zip(read, (run, own) =>
                run.Screened(own.Series, keepsStart: files.DummyVolumes is not null, provenance)
            ),
        ];

        // Seeking the brain in the mean image takes one thread, so the voxels are checked meanwhile.
        var (mean, usable, series) = (
            StudyMask.MeanOf([.. read.Select(run => run.Mean)]),
            mask,
            Array.Empty<TimeSeries>()
        );
        execution.Each(
            () => mean = preprocessed.NearTheBrain(mean, found),
            () =>
                (usable, series) = StudyMask.Usable(
                    mask,
                    [.. runs.Zip(read, (run, own) => BadVolumes.Filled(own.Series, run.Blank, execution))],
                    runs[0].Volumes.Name,
                    execution
                )
        );
        provenance.NoteIf(
            usable.Count < mask.Count && !files.OfRegions,
            $"{mask.Count - usable.Count} of {mask.Count} {space.Site.Many} are constant or hold NaN in a run, and are left out."
        );

        var nuisance = new NuisanceCourses(files, preprocessed, usable, provenance, execution);
        runs = [.. runs.Zip(series, nuisance.AddTo)];
        ImmutableArray<Run> loaded = [.. runs.Zip(series, (run, courses) => run.ToRun(courses))];
        RequireDistinct(runs, loaded, execution);
        var baseline = files is { IsTask: true, Model: null }
            ? Baseline.Of(loaded, questions, provenance)
            : Baseline.None;
        questions = [.. questions.Select(baseline.Narrow)];
        questions = files.Seed is null
            ? questions
            : Questions.OfSeeds(files, questions, seed => seed.VoxelsIn(usable, space, files, provenance));
        var study = new Study(usable, [.. loaded.Select(baseline.Clear)], questions[0])
        {
            Drift = files.Drift,
            TrialVolumes = files.TrialVolumes,
            OnsetsFixed = files.Events.OnsetsFixed || files.Events.OnsetShift != 0,
        };
        return new(runs, preprocessed)
        {
            Study = files.GlobalSignal ? GlobalSignal.AsConfound(study) : study,
            Space = space,
            Mask = usable,
            Mean = mean,
            Questions = questions,
            ExcludedVoxels = mask.Count - usable.Count,
            Inputs = provenance.Files,
            Findings = provenance.Findings,
            Tissues = nuisance.Used,
            BaselineConditions = baseline.Dropped,
        };
    }

    /// <summary>Each run's courses in the mask, and its whole mean volume.</summary>
    private static ImmutableArray<(TimeSeries Series, ImmutableArray<float> Mean)> ReadVoxels(
        StudyFiles files,
        PreprocessedRuns runs,
        Mask? found,
        Mask mask,
        Action meanwhile,
        Execution execution
    )
    {
        execution.Begin("Reading the scans");
        var values = mask.Count * runs.Runs.Sum(run => (double)run.Count);
        Limits.RequireMemory(
            files.Runs[0].Bold,
            2.0 * sizeof(float) * values,
            "Use a smaller mask, fewer runs or a larger machine."
        );
        var packs = files.IsReadInBlocks && values > CleanStudy.MostPlainValuesInBlocks;

        // At first the reading must catch up with what has been inflated already, so the other work begins half-way.
        var other = new Task(meanwhile);
        var halfWay = execution.Threads > 1 ? other.Start : (Action)other.RunSynchronously;
        var read = runs.Read(found, (r, run, own) => run.Read(mask, own, packs, r == 0 ? halfWay : null), execution);
        other.GetAwaiter().GetResult();
        return read;
    }

    private static void RequireOneGrid(ImmutableArray<OpenRun> runs)
    {
        var first = runs[0].Volumes;
        if (
            runs.Select(run => run.Volumes).FirstOrDefault(run => !run.Space.Grid.Matches(first.Space.Grid)) is
            { } other
        )
        {
            throw Fault.In(
                other.Name,
                (first.Space.Surface ?? other.Space.Surface) is not null
                    ? $"It has {other.Space.Grid}, but {first.Name} has {first.Space.Grid}. Runs must share their vertices. In GIFTI, each hemisphere is analysed by itself."
                    : $"It has {other.Space.Grid}, but {first.Name} has {first.Space.Grid}. Runs must share a grid: --realign brings one subject's runs onto the first, and `fmrisvm preprocess --normalize` brings any to a template."
            );
        }
    }

    private static void RequireDistinct(ImmutableArray<OpenRun> runs, ImmutableArray<Run> loaded, Execution execution)
    {
        if (RepeatedScans.Find([.. loaded.Zip(runs.Select(run => run.DummyVolumes))], execution) is var (first, second))
        {
            throw Fault.In(
                runs[second].Volumes.Name,
                $"It has the same noise as {runs[first].Volumes.Name}, so it is a copy, another echo or another version of that scan. {FilePairing.GiveItOnce}"
            );
        }
    }
}
