using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>How to read a run's events.</summary>
public sealed record EventOptions
{
    /// <summary>The column that names the conditions; null for trial_type, where there is one.</summary>
    public string? ConditionColumn { get; init; }

    /// <summary>Conditions that are not modelled at all.</summary>
    public ImmutableArray<string> Ignored { get; init; } = [];

    /// <summary>Seconds added to every onset.</summary>
    public double OnsetShift { get; init; }
}

/// <summary>The events of one run, from a BIDS events file or one of FSL's three-column files.</summary>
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

    // Onsets this many run lengths late are in another unit, even if the first few fall inside the run.
    private const double FarTooLate = 20;

    /// <summary>Reads the events. A missing onset or duration is refused, unless its row has no condition or an ignored one.</summary>
    public static EventTable Read(string path, EventOptions options)
    {
        var table = Table.Read(path, "onset");
        if (!table.HasHeader && table.Columns.Length != 3)
        {
            throw Fault.At(
                path,
                table.Rows[0].Line,
                "Events need a header row with onset and duration, or FSL's three columns: onset, duration and height."
            );
        }

        var onsets = table.Numbers(table.HasHeader ? table.Column("onset") : 0);
        var durations = table.Numbers(table.HasHeader ? table.Column("duration") : 1);
        var heights = (table.HasHeader ? table.Find("modulation") : 2) is >= 0 and var column
            ? table.Numbers(column)
            : [.. onsets.Select(_ => (double?)1)];
        var conditions = Conditions(table, options);

        int[] kept =
        [
            .. Enumerable
                .Range(0, table.Rows.Length)
                .Where(k => conditions[k] is { } name && !options.Ignored.Contains(name)),
        ];
        TaskEvent Event(int k)
        {
            double Known(double? value, string name) =>
                value
                ?? throw Fault.At(
                    path,
                    table.Rows[k].Line,
                    $"The {name} is missing. Fill it in (0 is an impulse), or leave {Fault.Quote(conditions[k])} out with --ignore-condition."
                );
            return durations[k] < 0
                ? throw Fault.At(path, table.Rows[k].Line, "The duration is negative.")
                : new(
                    Known(onsets[k], "onset") + Require.Finite(options.OnsetShift, "The onset shift"),
                    Known(durations[k], "duration"),
                    conditions[k] ?? "",
                    Known(heights[k], "modulation")
                );
        }

        var result = new EventTable(
            table,
            [.. kept.Select(Event)],
            [.. kept.Select(k => table.Rows[k])],
            table.Findings
        );
        result = conditions.Count(name => name is null) is > 0 and var unnamed
            ? result.Note(Invariant($"{unnamed} rows have no condition, and are not modelled."))
            : result;
        result = Slips(conditions, options).Aggregate(result, (noted, slip) => noted.Note(slip));
        return table.HasHeader || kept.Length < 2 || heights.Distinct().Count() == 1
            ? result
            : result.Note(
                "There is no header, so the third column is taken as FSL's height. It varies; if it is a condition's code, add a header row."
            );
    }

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

    private static string?[] Conditions(Table table, EventOptions options)
    {
        var column = options.ConditionColumn is { } name ? table.Column(name) : table.Find("trial_type");

        // In a column of names, NA may be a name. Only BIDS's own spelling is missing.
        static string? Name(string cell) => cell is "" or "n/a" or "N/A" ? null : cell;
        string?[] names = [.. table.Rows.Select(row => column < 0 ? null : Name(row.Cells[column]))];
        return names.Any(found => found is not null) ? names : [.. names.Select(_ => UnnamedCondition)];
    }

    /// <summary>Names are compared exactly, so a slip in typing would move events to another regressor unnoticed.</summary>
    private static IEnumerable<string> Slips(string?[] conditions, EventOptions options) =>
        conditions
            .OfType<string>()
            .Distinct()
            .GroupBy(name => name.TrimEnd('.'), StringComparer.OrdinalIgnoreCase)
            .Where(alike => alike.Count() > 1)
            .Take(1)
            .Select(alike => $"{Fault.Quote(alike.First())} and {Fault.Quote(alike.Last())} count as two conditions.")
            .Concat(
                options
                    .Ignored.Except(conditions)
                    .Select(name => $"There is no condition {Fault.Quote(name)} to ignore.")
            );

    private EventTable Note(string finding) => this with { Findings = Findings.Add($"{Table.Path}: {finding}") };
}
