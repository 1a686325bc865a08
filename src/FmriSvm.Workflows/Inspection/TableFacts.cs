using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Inspection;

/// <summary>Describes a table: as events if it has their columns, and otherwise column by column, as confounds.</summary>
internal static class TableFacts
{
    public const string NoEvents = "--condition-column applies only to events with a header, and this file holds none.";

    private const int MostLines = 40;

    public static FileFacts Of(string path, string? conditionColumn)
    {
        var table = Table.Read(path, "onset");

        // Three bare columns are FSL's events, unless the second cannot be durations.
        var isEvents = table.HasHeader
            ? table.Find("onset") >= 0
            : table.Columns.Length == 3 && !table.Rows.Any(row => row.Cells[1].StartsWith('-'));
        if (conditionColumn is not null && !(isEvents && table.HasHeader))
        {
            throw Fault.In(path, NoEvents);
        }

        var confounds = isEvents ? null : ConfoundTable.Read(path);
        var content = confounds is null ? Events(path, conditionColumn) : Columns(confounds);
        var separator = table.Separator switch
        {
            "\t" => "tabs",
            " " => "blanks",
            var mark => $"'{mark}'",
        };
        return content with
        {
            Facts =
            [
                ("format", $"table parted by {separator}, {(table.HasHeader ? "with" : "without")} a header"),
                ("rows", Invariant($"{(confounds?.Table ?? table).Rows.Length}")),
                .. content.Facts,
            ],
        };
    }

    private static FileFacts Events(string path, string? conditionColumn)
    {
        var events = EventTable.Read(path, new() { ConditionColumn = conditionColumn });
        var conditions = events
            .Events.GroupBy(e => e.Condition)
            .OrderBy(own => own.Key, StringComparer.Ordinal)
            .ToArray();
        static string Describe(TaskEvent[] own)
        {
            string Spread(Converter<TaskEvent, double> part) => Wording.Spread(Array.ConvertAll(own, part));
            return Invariant(
                $"{own.Length} events; onset {Spread(e => e.Onset)} s; duration {Spread(e => e.Duration)} s; height {Spread(e => e.Amplitude)}"
            );
        }

        return new(
            [
                ("columns", Wording.List(events.Table.Columns.Select(name => Fault.Quote(name)))),
                ("events", Invariant($"{events.Events.Length}")),
                ("conditions", Invariant($"{conditions.Length}")),
                .. conditions.Take(MostLines).Select(own => (Fault.Quote(own.Key), Describe([.. own]))),
            ],
            events.Findings
        );
    }

    private static FileFacts Columns(ConfoundTable confounds)
    {
        var (table, findings) = (confounds.Table, confounds.Findings.ToList());
        string Describe(int column)
        {
            var missing = table.Rows.Count(row => Table.IsMissing(row.Cells[column]));
            var gaps = missing == 0 ? "" : Invariant($"; {missing} missing");
            try
            {
                return Wording.Spread([.. table.Numbers(column).OfType<double>()]) + gaps;
            }
            catch (InvalidInputException fault)
            {
                // A column of text is fine. A column that mixes text and numbers is probably a mistake.
                if (table.Rows.Any(row => row.Cells[column] is [>= '0' and <= '9' or '-', ..]))
                {
                    findings.Add(fault.Message);
                }

                var words = table.Rows.Select(row => row.Cells[column]).Where(cell => !Table.IsMissing(cell));
                return $"text: {Wording.List(words.Distinct().Select(word => Fault.Quote(word)))}{gaps}";
            }
        }

        var chosen = confounds.Select([]);
        List<(string, string)> facts = [("columns", Invariant($"{table.Columns.Length}"))];
        if (confounds.HasMotion)
        {
            facts.Add(("dummy volumes", Invariant($"{confounds.DummyVolumes}")));
            facts.Add(("displacement in mm", Wording.Spread([.. confounds.FramewiseDisplacement(required: false)])));
            facts.Add(("default confounds", Invariant($"{chosen.Length}")));
        }

        facts.AddRange(chosen.Take(MostLines).Select(column => (Fault.Quote(table.Columns[column]), Describe(column))));
        return new([.. facts], [.. findings]);
    }
}
