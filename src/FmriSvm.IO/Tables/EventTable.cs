using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>The moment from which a table's onsets count.</summary>
public enum OnsetOrigin
{
    /// <summary>The first volume in the file, as in BIDS.</summary>
    Stored,

    /// <summary>The first volume after the dummy volumes that the user names, as in FSL.</summary>
    Kept,
}

/// <summary>How to read a run's events.</summary>
public sealed record EventOptions
{
    /// <summary>The column that names the conditions; null for trial_type, where there is one.</summary>
    public string? ConditionColumn { get; init; }

    /// <summary>Conditions that are not modelled at all.</summary>
    public ImmutableArray<string> Ignored
    {
        get;
        init => field = [.. value.Select(Unicode.Composed)];
    } = [];

    /// <summary>Seconds added to every onset. With any but zero, no method searches for a lag.</summary>
    public double OnsetShift { get; init; }

    /// <summary>Keeps methods from searching for a lag even when <see cref="OnsetShift"/> is zero.</summary>
    public bool OnsetsFixed { get; init; }

    /// <summary>Where onsets count from. Null means the first stored volume, with a warning where a file may mean otherwise.</summary>
    public OnsetOrigin? OnsetsFrom { get; init; }

    /// <summary>The columns that are modulators or a regression's target, and so are not the events' heights.</summary>
    internal ImmutableArray<string> ClaimedColumns { get; init; } = [];
}

/// <summary>The events of one run, from a BIDS events file, one of FSL's three-column files, or AFNI's stimulus times.</summary>
/// <param name="Table">The file.</param>
/// <param name="Events">The events that are modelled.</param>
/// <param name="Rows">The table's row for each of them, for looking up other columns.</param>
/// <param name="Findings">What was left out or assumed, each naming the file.</param>
public sealed record EventTable(
    Table Table,
    ImmutableArray<TaskEvent> Events,
    ImmutableArray<TableRow> Rows,
    ImmutableArray<string> Findings
)
{
    /// <summary>The condition of every event in a file that names none.</summary>
    public const string UnnamedCondition = "task";

    /// <summary>The condition of a row without one, in a file whose other rows have one. It is no part of the task.</summary>
    internal const string MissingCondition = "n/a";

    // An onset later than this many run lengths means that the table is not in seconds, even if its first onsets fall inside
    // the run.
    private const double FarTooLate = 20;

    /// <summary>The names among <see cref="EventOptions.Ignored"/> that the table has.</summary>
    internal ImmutableArray<string> Ignored { get; init; } = [];

    /// <summary>Reads the events. A missing onset or duration is refused, unless its row has no condition or an ignored one.</summary>
    public static EventTable Read(string path, EventOptions options) =>
        Of(
            AfniTimes.Holds(path) ? AfniTimes.Read(path, run: 0, runs: 1) : Table.Read(path, "onset"),
            options,
            UnnamedCondition
        );

    /// <summary>The events of a table. If it names no conditions, all have the name <paramref name="unnamed"/>.</summary>
    internal static EventTable Of(Table table, EventOptions options, string unnamed)
    {
        var path = table.Path;
        if (!table.HasHeader && table.Columns.Length != 3)
        {
            throw Fault.At(
                path,
                table.Rows[0].Line,
                "Events need a header row with onset and duration, or FSL's three columns: onset, duration and height. A column with a value for each volume is a --regressor, and AFNI's stimulus times must be named *.1D."
            );
        }

        var onsets = table.Numbers(table.HasHeader ? table.Column("onset") : 0);
        var durations = table.Numbers(table.HasHeader ? table.Column("duration") : 1);
        var (heights, ofHeights) = EventHeights.Of(table, options.ClaimedColumns);
        EventDoubts.RequireOneRun(table, options.ConditionColumn);
        if (
            !table.HasHeader
            && AfniTimes.CouldBeOnsets([
                .. onsets.Select((onset, k) => new[] { onset ?? 0, durations[k] ?? 0, heights[k] ?? 0 }),
            ])
        )
        {
            throw Fault.At(
                path,
                table.Rows[0].Line,
                "These may be three onsets, as AFNI lists them, or FSL's onset, duration and height. For onsets, name the file *.1D. Otherwise add the header row: onset, duration, modulation."
            );
        }

        // A name to ignore stands for its other spellings too, unless the table has it as it was typed.
        var conditions = Conditions(table, options, unnamed);
        string[] Spellings(string name) =>
            conditions.Contains(name)
                ? [name]
                : [.. conditions.Distinct().Where(other => ConditionNames.Key(other) == ConditionNames.Key(name))];
        var ignored = options.Ignored.SelectMany(Spellings).ToHashSet();

        // FSL writes the row 0 0 0 for a condition that does not occur in a run.
        int[] modelled =
        [
            .. Enumerable
                .Range(0, table.Rows.Length)
                .Where(k =>
                    !ignored.Contains(conditions[k]) && (conditions[k], onsets[k]) is not (MissingCondition, null)
                )
                .Where(k => table.HasHeader || (onsets[k], durations[k], heights[k]) is not (0, 0, 0)),
        ];

        // A duplicated row would double its regressor, and so halve the estimated effect.
        int[] kept = [.. modelled.DistinctBy(k => string.Join('\0', table.Rows[k].Cells))];
        TaskEvent Event(int k)
        {
            double Known(double? value, string name, double ofNameless) =>
                value
                ?? (conditions[k] == MissingCondition ? (double?)ofNameless : null)
                ?? throw Fault.At(
                    path,
                    table.Rows[k].Line,
                    $"The {name} is missing. Fill it in (0 is an impulse), or leave {Fault.Quote(conditions[k])} out with --ignore-condition."
                );
            return durations[k] < 0
                ? throw Fault.At(path, table.Rows[k].Line, "The duration is negative.")
                : new(
                    Known(onsets[k], "onset", 0) + Require.Finite(options.OnsetShift, "The onset shift"),
                    Known(durations[k], "duration", 0),
                    conditions[k],
                    Known(heights[k], "modulation", 1)
                );
        }

        var result = new EventTable(
            table,
            [.. kept.Select(Event)],
            [.. kept.Select(k => table.Rows[k])],
            table.Findings
        )
        {
            Ignored = options.Ignored.RemoveAll(name => Spellings(name) is []),
        };
        string?[] findings =
        [
            .. ofHeights,
            kept.Length < modelled.Length
                ? Invariant(
                    $"{modelled.Length - kept.Length} rows, from line {table.Rows[modelled.Except(kept).First()].Line} on, are duplicates of earlier rows. Each event is modelled once."
                )
                : null,
            .. EventDoubts.Of(table, result.Events),
        ];
        return findings.OfType<string>().Aggregate(result, (noted, finding) => noted.Note(finding));
    }

    /// <summary>A hint that names another column which holds this condition name; empty if there is none.</summary>
    internal static string WhereElse(Table table, string name) =>
        table
            .Columns.Where(
                (_, column) => table.HasHeader && table.Rows.Any(row => Unicode.Composed(row.Cells[column]) == name)
            )
            .FirstOrDefault(column => !Table.SameName(column, "onset") && !Table.SameName(column, "duration"))
            is { } found
            ? $" The column {Fault.Quote(found)} holds it: give --condition-column {found}."
            : "";

    /// <summary>Notes the events whose response misses the run. Refuses events that cannot be this run's, in seconds.</summary>
    public EventTable CheckedAgainst(Timing timing, int volumes)
    {
        var (first, last) = (timing.TimeOf(0), timing.TimeOf(volumes - 1));
        var missed = Events.Count(e => e.Onset >= last || e.Onset + e.Duration + Hrf.Duration <= first);
        if (Events.IsEmpty)
        {
            return Note("There are no events to model.");
        }

        if (missed == Events.Length || Events.Max(e => Math.Max(e.Onset, e.Duration)) > FarTooLate * last)
        {
            throw Fault.In(
                Table.Path,
                Invariant(
                    $"The events run from {Events.Min(e => e.Onset)} to {Events.Max(e => e.Onset + e.Duration)} s, and the scan from {first:0.###} to {last:0.###} s. Are they in milliseconds? Onsets and durations must be in seconds."
                )
            );
        }

        return missed == 0
            ? this
            : Note(
                Invariant(
                    $"{missed} of {Events.Length} events have no response inside the run, which ends at {last:0.###} s. Check the repetition time."
                )
            );
    }

    /// <summary>Writes events as a BIDS table.</summary>
    public static void Write(string path, IEnumerable<TaskEvent> events) =>
        TableWriter.Write(
            path,
            ["onset", "duration", "trial_type"],
            events.Select(e => new object[] { e.Onset, e.Duration, e.Condition })
        );

    private static string[] Conditions(Table table, EventOptions options, string unnamed)
    {
        var column = options.ConditionColumn is { } name ? table.Column(name) : table.Find("trial_type");

        // NA can be a condition's name, so only BIDS's n/a counts as missing here.
        static string Name(string cell) => cell is "" or "N/A" ? MissingCondition : Unicode.Composed(cell);
        string[] names = [.. table.Rows.Select(row => column < 0 ? MissingCondition : Name(row.Cells[column]))];
        return names.Any(found => found != MissingCondition) ? names : [.. names.Select(_ => unnamed)];
    }

    private EventTable Note(string finding) => this with { Findings = Findings.Add($"{Table.Path}: {finding}") };
}
