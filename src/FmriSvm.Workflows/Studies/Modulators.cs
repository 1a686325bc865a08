using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>
/// Parametric modulators. The column rt gives the condition A a second regressor, A:rt, in which each event's height is its
/// value less the mean over that run's events of A. Its effect is the change of the response for each unit of the column.
/// </summary>
internal static class Modulators
{
    /// <summary>The events with those of the modulators, each of which is given as COLUMN or as CONDITION:COLUMN.</summary>
    public static EventTable Add(EventTable events, ImmutableArray<string> modulators)
    {
        var (table, all) = (events.Table, events);
        foreach (var modulator in events.Events.IsEmpty ? [] : modulators.Select(Unicode.Composed))
        {
            var cut = table.Find(modulator) >= 0 ? -1 : modulator.LastIndexOf(':');
            var column = modulator[(cut + 1)..];
            if (Table.SameName(column, "modulation"))
            {
                throw Fault.In(
                    table.Path,
                    "A column named modulation is each event's height, and cannot be a --modulator too. Rename the column to give it a regressor of its own."
                );
            }

            var values = table
                .Rows.Zip(table.Numbers(table.Column(column)))
                .ToDictionary(row => row.First.Line, row => row.Second);
            foreach (
                var condition in events
                    .Events.Zip(events.Rows)
                    .GroupBy(one => one.First.Condition)
                    .Where(own =>
                        cut < 0
                            ? own.Key != EventTable.MissingCondition
                            : ConditionNames.Key(own.Key) == ConditionNames.Key(modulator[..cut])
                    )
            )
            {
                all = With(
                    all,
                    $"{condition.Key}:{column}",
                    [.. condition.Select(one => (one.First, one.Second, values[one.Second.Line]))]
                );
            }
        }

        return all;
    }

    /// <summary>Refuses a modulator that gave no regressor in any run.</summary>
    public static void RequireUsed(ImmutableArray<string> modulators, IEnumerable<TaskEvent> events)
    {
        string[] made = [.. events.Where(e => e.IsModulator).Select(e => e.Condition).Distinct()];
        if (
            modulators
                .Select(Unicode.Composed)
                .FirstOrDefault(wanted =>
                    !made.Any(name =>
                        ConditionNames.Key(name) == ConditionNames.Key(wanted)
                        || name.EndsWith($":{wanted}", StringComparison.Ordinal)
                    )
                ) is
            { } unused
        )
        {
            throw new InvalidInputException(
                $"The modulator {Fault.Quote(unused)} varies in no run: its condition is not in the events, or its values are missing or all the same."
            );
        }
    }

    /// <summary>A hint, if there are modulators and no question is about one.</summary>
    public static string[] Unasked(TaskEvent[] events, IEnumerable<Paradigm> questions) =>
        events.Where(e => e.IsModulator).Select(e => e.Condition).Distinct().ToArray() is [var first, ..] made
        && !questions.Any(question => question.Named.Intersect(made).Any())
            ?
            [
                $"The modulators are fitted, and no contrast asks about them. To map one, give --contrast {Fault.Quote($"slope={first}")}.",
            ]
            : [];

    private static EventTable With(
        EventTable table,
        string name,
        (TaskEvent Event, TableRow Row, double? Value)[] events
    )
    {
        var known = Array.FindAll(events, one => one.Value is not null);
        if (table.Events.FirstOrDefault(e => e.Condition == name) is { } earlier)
        {
            return earlier.IsModulator
                ? table
                : throw Fault.In(
                    table.Table.Path,
                    $"A condition is named {Fault.Quote(name)}, as the modulator would be. Rename one."
                );
        }

        if (known.DistinctBy(one => one.Value).Count() < 2)
        {
            return table;
        }

        var mean = known.Average(one => one.Value);
        return table with
        {
            Events =
            [
                .. table.Events,
                .. known.Select(one =>
                    one.Event with
                    {
                        Condition = name,
                        Amplitude = one.Event.Amplitude * (one.Value - mean ?? 0),
                        IsModulator = true,
                    }
                ),
            ],
            Rows = [.. table.Rows, .. known.Select(one => one.Row)],
            Findings =
                known.Length == events.Length
                    ? table.Findings
                    : table.Findings.Add(
                        Invariant(
                            $"{table.Table.Path}: The modulator {Fault.Quote(name)} has no value for {events.Length - known.Length} of {events.Length} events, which count as its mean."
                        )
                    ),
        };
    }
}
