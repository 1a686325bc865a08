using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>A run whose header and tables have been read and checked against each other. Its voxels are still on disk.</summary>
/// <param name="Volumes">The volumes after the dummy ones.</param>
/// <param name="Timing">Their times, counted from the first stored volume.</param>
/// <param name="TimingSource">Where the repetition time came from.</param>
/// <param name="DummyVolumes">How many were left out.</param>
internal sealed record OpenRun(VolumeSequence Volumes, Timing Timing, string TimingSource, int DummyVolumes)
{
    public EventTable? Events { get; init; }

    public ImmutableArray<double> Regressor { get; init; } = [];

    public ImmutableArray<(string Name, ImmutableArray<double> Values)> Confounds { get; init; } = [];

    /// <summary>In millimetres; empty if unknown.</summary>
    public ImmutableArray<double> FramewiseDisplacement { get; init; } = [];

    public static OpenRun Of(RunFiles files, StudyFiles study, Provenance provenance, Execution execution)
    {
        var image = provenance.Open(files.Bold, study.Transform);
        if (image.VolumeCount == 1)
        {
            throw Fault.In(
                files.Bold,
                "This is a single volume, and a time series is needed. If each volume is a file, give their folder."
            );
        }

        var found = RunTiming.Of(image, study.RepetitionTime);
        provenance.Read(found.Sidecars, found.Findings);
        var confounds = files.Confounds is { } path ? ConfoundTable.Read(path, image.VolumeCount) : null;
        var dummies = Require.AtLeast(
            study.DummyVolumes ?? confounds?.DummyVolumes ?? 0,
            0,
            "The number of dummy volumes"
        );
        if (dummies >= image.VolumeCount)
        {
            throw Fault.In(
                files.Bold,
                Invariant($"It has {image.VolumeCount} volumes, so {dummies} dummy volumes leave none.")
            );
        }

        provenance.Note(
            study.DummyVolumes is null && dummies > 0
                ?
                [
                    Invariant(
                        $"{files.Confounds}: The first {dummies} volumes are flagged as not in a steady state, and are left out."
                    ),
                ]
                : []
        );
        var timing = found.Timing with { StartTime = found.Timing.TimeOf(dummies) };
        var run = new OpenRun(image.Read(execution).Skip(dummies), timing, found.Source, dummies);
        run = confounds is null ? run : run.With(confounds, study, provenance);
        run = files.Regressor is null
            ? run
            : run with
            {
                Regressor = ReadRegressor(files.Regressor, image.VolumeCount, provenance)[dummies..],
            };
        if (files.Events is not null)
        {
            var events = EventTable.Read(files.Events, study.Events).CheckedAgainst(timing, run.Volumes.Count);
            provenance.Read([files.Events], events.Findings);
            run = run with { Events = events };
        }

        return run;
    }

    /// <summary>The run, once its voxels have been read.</summary>
    public Run ToRun(TimeSeries series, double? censorAbove) =>
        new(series, Timing)
        {
            Events = Events?.Events ?? [],
            Regressor = Regressor,
            Confounds = [.. Confounds.Select(confound => confound.Values)],
            Censored = Censored(censorAbove),
        };

    /// <summary>The volumes that moved more than a limit in millimetres.</summary>
    public ImmutableArray<int> Censored(double? limit) =>
        limit is null ? []
        : FramewiseDisplacement.IsEmpty
            ? throw Fault.In(
                Volumes.Name,
                "Censoring needs --realign, or confounds with framewise_displacement or the six motion parameters."
            )
        :
        [
            .. Enumerable
                .Range(0, Volumes.Count)
                .Where(t => FramewiseDisplacement[t] > Require.Positive(limit.Value, "The limit for censoring")),
        ];

    private static ImmutableArray<double> ReadRegressor(string path, int volumes, Provenance provenance)
    {
        var table = ConfoundTable.Read(path, volumes);
        provenance.Read([path], table.Findings);
        return table.Select([]) is [var only]
            ? table.Values(only)
            : throw Fault.In(path, "A regressor must be a single column.");
    }

    private OpenRun With(ConfoundTable table, StudyFiles study, Provenance provenance)
    {
        provenance.Read([table.Table.Path], table.Findings);
        var motion = table.FramewiseDisplacement(
            required: study.CensorAbove is not null && !study.Preprocessing.Realign
        );
        var columns = table.Select(study.ConfoundColumns);
        var filled = columns.Count(column => Table.IsMissing(table.Table.Rows[0].Cells[column]));
        provenance.Note(
            filled > 0 && DummyVolumes == 0
                ? [Invariant($"{table.Table.Path}: {filled} confounds have no first value, and take their second.")]
                : []
        );
        return this with
        {
            Confounds =
            [
                .. columns.Select(column => (table.Table.Columns[column], table.Values(column)[DummyVolumes..])),
            ],
            FramewiseDisplacement = motion.IsEmpty ? [] : motion[DummyVolumes..],
        };
    }
}
