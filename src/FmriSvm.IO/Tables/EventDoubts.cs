using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Checks of events tables that can be parsed, but probably hold a mistake.</summary>
internal static class EventDoubts
{
    private static readonly string[] RunColumns =
    [
        "run",
        "runs",
        "run_id",
        "run_number",
        "run_num",
        "run_nr",
        "run_no",
    ];
    private static readonly string[] VisitColumns =
    [
        "session",
        "session_id",
        "ses",
        "subject",
        "subject_id",
        "sub",
        "participant",
        "participant_id",
    ];

    /// <summary>Refuses a table that holds the events of several runs, sessions or subjects.</summary>
    public static void RequireOneRun(Table table, string? conditionColumn)
    {
        foreach (
            var name in RunColumns.Concat(VisitColumns).Where(name => !Table.SameName(name, conditionColumn ?? ""))
        )
        {
            if (table.Find(name) is not (>= 0 and var column) || table.Find("onset") < 0)
            {
                continue;
            }

            var parts = table
                .Rows.Zip(table.Numbers(table.Column("onset")), (row, onset) => (Cell: row.Cells[column], Onset: onset))
                .Where(row => !Table.IsMissing(row.Cell))
                .GroupBy(row => ConditionNames.Plain(row.Cell), row => row.Onset)
                .ToArray();

            // "subject" may also be what a picture shows. It means people only if their rows follow each other, and the
            // clock starts again for each.
            var changes = table
                .Rows.Zip(table.Rows.Skip(1))
                .Count(pair => pair.First.Cells[column] != pair.Second.Cells[column]);
            var startsAgain =
                changes < parts.Length && parts.Zip(parts.Skip(1)).All(pair => pair.Second.Min() < pair.First.Max());
            if (parts.Length > 1 && (RunColumns.Contains(name) || startsAgain))
            {
                throw Fault.In(
                    table.Path,
                    Invariant(
                        $"The column {Fault.Quote(table.Columns[column])} has {parts.Length} values, so the table seems to hold several runs. Give each run a table of its own. If all rows belong to one scan, rename the column."
                    )
                );
            }
        }
    }

    public static IEnumerable<string> Of(Table table, ImmutableArray<TaskEvent> events)
    {
        if (events.Length - events.DistinctBy(e => (e.Onset, e.Duration, e.Condition)).Count() is > 0 and var twins)
        {
            yield return Invariant(
                $"{twins} events have the onset, duration and condition of an earlier one. Their responses add, so the effect is that of one of them."
            );
        }

        var ordered = events.OrderBy(e => e.Onset).ToArray();
        if (
            ordered.Length > 2
            && ordered.All(e => e.Duration > e.Onset)
            && ordered.Zip(ordered.Skip(1)).All(pair => pair.First.Duration < pair.Second.Duration)
        )
        {
            yield return "Every duration is larger than its onset, and they rise together. If they are the times at which the events end, subtract the onsets.";
        }

        if (!table.HasHeader && events.DistinctBy(e => e.Amplitude).Count() > 1)
        {
            yield return "There is no header, so the third column is taken as FSL's height. It varies; if it is a condition's code, add a header row.";
        }

        var alike = events.Select(e => e.Condition).DistinctBy(ConditionNames.Plain).GroupBy(ConditionNames.Key);
        if (alike.FirstOrDefault(names => names.Count() > 1) is { } two)
        {
            yield return $"{Fault.Quote(two.First())} and {Fault.Quote(two.Last())} count as two conditions.";
        }
    }
}
