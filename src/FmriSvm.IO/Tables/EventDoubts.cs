using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Warnings about events tables that can be parsed, but probably hold a mistake.</summary>
internal static class EventDoubts
{
    public static IEnumerable<string> Of(Table table, ImmutableArray<TaskEvent> events, ImmutableArray<TableRow> rows)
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

        if (
            table.HasHeader
            && table.Find("run") is >= 0 and var run
            && rows.DistinctBy(row => row.Cells[run]).Count() is > 1 and var runs
        )
        {
            yield return Invariant(
                $"The column {Fault.Quote(table.Columns[run])} has {runs} values, and all rows are taken as events of one run. Give each run a table of its own."
            );
        }

        if (!table.HasHeader && events.DistinctBy(e => e.Amplitude).Count() > 1)
        {
            yield return "There is no header, so the third column is taken as FSL's height. It varies; if it is a condition's code, add a header row.";
        }
    }

    /// <summary>Names are compared exactly, so a slip in typing would move events to another regressor unnoticed.</summary>
    public static IEnumerable<string> AlikeNames(IEnumerable<string> conditions) =>
        conditions
            .Distinct()
            .GroupBy(name => name.TrimEnd('.'), StringComparer.OrdinalIgnoreCase)
            .Where(alike => alike.Count() > 1)
            .Take(1)
            .Select(alike => $"{Fault.Quote(alike.First())} and {Fault.Quote(alike.Last())} count as two conditions.");
}
