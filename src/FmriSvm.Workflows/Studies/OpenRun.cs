using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Workflows.Studies;

/// <summary>A run whose header and tables have been read and checked against each other. Its voxels are still on disk.</summary>
/// <param name="Volumes">The volumes after the dummy ones.</param>
/// <param name="Timing">Their times, counted from the first stored volume.</param>
/// <param name="TimingSource">Where the repetition time came from.</param>
/// <param name="DummyVolumes">How many were left out.</param>
internal sealed record OpenRun(VolumeSequence Volumes, Timing Timing, string TimingSource, int DummyVolumes)
{
    // The most bytes of inflated volumes that are kept for another pass.
    private const long KeptOfARun = 1 << 27;
    private const long KeptOfAllRuns = 1 << 28;

    public SliceState Slices { get; init; }

    /// <summary>See <see cref="RawRuns"/>.</summary>
    public bool IsRaw { get; init; }

    /// <summary>The head's motion; null if unknown.</summary>
    public MotionCourses? Motion { get; init; }

    /// <summary>Whether the user's table of confounds has the motion, and so decides how it is modelled.</summary>
    public bool MotionIsGiven { get; init; }

    /// <summary>The user's table of confounds; null if there is none.</summary>
    public ConfoundTable? Table { get; init; }

    /// <summary>The name of each site, where the sites are whole regions; otherwise empty.</summary>
    public ImmutableArray<string> Regions { get; init; } = [];

    /// <summary>The volumes that are censored because the head moved.</summary>
    public ImmutableArray<int> Moved { get; init; } = [];

    /// <summary>The events, a table for each file.</summary>
    public ImmutableArray<EventTable> Events { get; init; } = [];

    public ImmutableArray<double> Regressor { get; init; } = [];

    public ImmutableArray<(string Name, ImmutableArray<double> Values)> Confounds { get; init; } = [];

    /// <summary>In millimetres; empty if unknown.</summary>
    public ImmutableArray<double> FramewiseDisplacement { get; init; } = [];

    /// <summary>The volumes that are no data: an earlier cleaning censored them, or they turned out so once they were read.</summary>
    public ImmutableArray<int> Blank { get; init; } = [];

    /// <summary>Opens every run of a study.</summary>
    public static ImmutableArray<OpenRun> All(StudyFiles study, Provenance provenance, Execution execution)
    {
        FilePairing.RequireConsistent(study.Runs);
        var images = study.OfRegions
            ? Array.ConvertAll(RegionSeries.Open(study.Runs.Select(run => run.Bold)), provenance.Noted)
            : study.Runs.Select(run => provenance.OpenAny(run.Bold, study.Transform)).ToArray();
        if (Array.Find(images, image => image.VolumeCount == 1) is { } single)
        {
            throw Fault.In(
                single.Path,
                "This is a single volume, and a time series is needed. If each volume is a file, give their folder."
            );
        }

        if (!study.TestsNothing)
        {
            Array.ForEach(images, DenoisedRuns.Refuse);
        }

        if (!study.Preprocessing.IsEmpty && Array.Find(images, image => image.Surface is not null) is { } surface)
        {
            throw Fault.In(
                surface.Path,
                "This run is on a surface, and --slice-timing, --realign, --anatomy, --normalize and --smooth need a grid. Preprocess the volume before it is sampled, or smooth with Connectome Workbench."
            );
        }

        var tables = study
            .Runs.Zip(images, (run, image) =>
                run.Confounds is { } path ? ConfoundTable.Read(path, image.VolumeCount) : null
            )
            .ToArray();
        var keepsAll = study.Preprocessing.Realign != false && images.Sum(image => image.StoredBytes) <= KeptOfAllRuns;
        OpenRun Open(ImageFile image, int r)
        {
            var found = RunTiming.Of(image, study.RepetitionTime);
            provenance.Read(found.Sidecars.Paths, study.IsTimed ? found.Findings : []);
            var isRaw = RawRuns.Includes(image, found.Sidecars, tables[r]);

            // The first run's start is read for its dummy volumes and for the brain, while the rest of it can be inflated.
            // Realignment reads every run twice.
            var all = r == 0 || (isRaw && keepsAll) ? image.ReadOften(KeptOfARun, execution) : image.Read(execution);
            var dummies = Studies.DummyVolumes.Of(all, study, tables[r], provenance);
            var (volumes, stored, slices) = SliceCorrection.Of(
                all.Skip(dummies),
                found,
                study.Preprocessing.SliceTiming ?? (isRaw ? null : false),
                provenance
            );
            var timing = stored with { StartTime = stored.TimeOf(dummies) };
            var run = new OpenRun(volumes, timing, found.Source, dummies)
            {
                Slices = slices,
                IsRaw = isRaw,
                Regions = image.Regions,
                Blank = [.. (image.Surface?.Blank ?? []).Where(t => t >= dummies).Select(t => t - dummies)],
            };
            if (RawRuns.MotionBeside(image) is { } earlier)
            {
                run = run.WithMotionOf(earlier, required: false, provenance);
            }

            run = tables[r] is { } own ? run.With(own, [.. tables.OfType<ConfoundTable>()], study, provenance) : run;
            run = RemovedRegressors.PathIn(found.Sidecars) is { } removed
                ? RemovedRegressors.AddTo(run, removed, provenance)
                : run;
            return run with
            {
                Regressor = study.Runs[r].Regressor is { } path
                    ? ReadRegressor(path, image.VolumeCount, provenance)[dummies..]
                    : [],
                Events = RunEvents.Read(study, r, timing, run.Volumes.Count, provenance),
            };
        }

        return [.. images.Select(Open)];
    }

    /// <summary>The run with its preprocessed volumes. What realignment measured serves where no table gives the motion.</summary>
    public OpenRun From(PreprocessedRuns done, int r, Provenance provenance)
    {
        if (done.Measured.ElementAtOrDefault(r) is not var (motion, courses, lost))
        {
            return this with { Volumes = done.Runs[r] };
        }

        provenance.NoteIf(
            !lost.IsEmpty,
            $"{Volumes.Name}: {Prose.Count(lost.Length, "volume")} ({Prose.List(lost.Select(t => t + DummyVolumes))}, counted from 0) could not be realigned, and {(lost.Length == 1 ? "is" : "are")} left out."
        );
        return this with
        {
            Volumes = done.Runs[r],
            Motion = courses,
            FramewiseDisplacement = FramewiseDisplacement.IsEmpty
                ? RigidMotion.FramewiseDisplacement(motion)
                : FramewiseDisplacement,
            Blank = [.. Blank.Union(lost).Order()],
        };
    }

    /// <summary>The run with its <see cref="Blank"/> volumes known. Any at its very start were the user's to keep.</summary>
    public OpenRun Screened(TimeSeries series, bool keepsStart, Provenance provenance)
    {
        ImmutableArray<int> bad = [.. BadVolumes.Among(series).Where((volume, k) => !keepsStart || volume != k)];
        provenance.NoteIf(
            !bad.IsEmpty,
            $"{Volumes.Name}: {Prose.Count(bad.Length, "volume")} ({Prose.List(bad.Select(t => t + DummyVolumes))}, counted from 0) {(bad.Length == 1 ? "is" : "are")} blank, or far brighter or darker than the rest, and left out."
        );
        return this with { Blank = [.. Blank.Union(bad).Order()] };
    }

    /// <summary>The run, once its voxels have been read.</summary>
    public Run ToRun(TimeSeries series) =>
        new(series, Timing)
        {
            Events = [.. Events.SelectMany(table => table.Events)],
            Regressor = Regressor,
            Confounds = [.. Confounds.Select(confound => confound.Values)],
            Motion = Motion is null ? [] : [.. Motion.Moving(Timing).Select(k => Motion.Millimetres[k])],
            Censored = [.. Moved.Union(Blank).Order()],
        };

    private static ImmutableArray<double> ReadRegressor(string path, int volumes, Provenance provenance)
    {
        var table = ConfoundTable.Read(path, volumes);
        provenance.Read([path], table.Findings);
        return table.Select([]) is [var only]
            ? table.Values(only)
            : throw Fault.In(path, "A regressor must be a single column.");
    }

    private OpenRun With(ConfoundTable table, ConfoundTable[] all, StudyFiles study, Provenance provenance) =>
        WithMotionOf(
            table,
            required: study.CensorAbove is not null && study.Preprocessing.Realign != true,
            provenance
        ) with
        {
            MotionIsGiven = table.HasMotion,
            Table = table,
            Confounds = study is { ConfoundColumns: [] } and ({ Model: not null } or { Cleaning: not null })
                ? []
                : RunConfounds.Choose(table, all, study.ConfoundColumns, DummyVolumes, provenance),
        };

    private OpenRun WithMotionOf(ConfoundTable table, bool required, Provenance provenance)
    {
        provenance.Read([table.Table.Path], table.Findings);
        return this with
        {
            Motion = table.MotionFrom(DummyVolumes) ?? Motion,
            FramewiseDisplacement = table.FramewiseDisplacement(required) is [_, ..] moves
                ? moves[DummyVolumes..]
                : FramewiseDisplacement,
        };
    }
}
