using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Bids;
using FmriSvm.Workflows.Groups;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>Divides a data set as a node's GroupBy says: by session, or by columns of the participants table.</summary>
internal static class Strata
{
    /// <summary>The test for each part of the selection, with that part's values at the end of its label.</summary>
    public static (DatasetTest Test, BidsSelection Selection)[] Of(
        DatasetTest test,
        BidsSelection selection,
        string? participants
    )
    {
        if (test.GroupBy is [])
        {
            return [(test, selection)];
        }

        var dataset = new BidsDataset(selection);
        var columns = new Lazy<Variables>(() =>
            new(
                Table.Read(
                    participants
                        ?? dataset.Participants()
                        ?? throw test.Node.Wrong("GroupBy needs a participants.tsv."),
                    "participant_id"
                ),
                test.GroupBy,
                ofSubjects: true
            )
        );
        var parts = dataset
            .Runs.Where(run => selection.Includes(run.Name))
            .DistinctBy(run => (run.Subject, run.Name["ses"]))
            .GroupBy(run =>
                string.Join(
                    '\t',
                    test.GroupBy.Select(key =>
                        key == "session" ? run.Name["ses"] : Value(test.Node, columns.Value, key, run.Subject)
                    )
                )
            )
            .Select(runs =>
                (
                    Test: test with
                    {
                        Label = BidsImages.Label($"{test.Label} {runs.Key}"),
                    },
                    Selection: selection with
                    {
                        Participants = [.. runs.Select(run => run.Subject).Distinct()],
                        Sessions =
                            test.GroupBy.Contains("session") && runs.First().Name["ses"] is { } session
                                ? [session]
                                : selection.Sessions,
                    }
                )
            )
            .ToArray();
        return
            parts
                .CountBy(part => part.Test.Label, StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(label => label.Value > 1)
                .Key
                is { } twice
            ? throw test.Node.Wrong(
                $"Two values in GroupBy would both give the name {Fault.Quote(twice)}. Spell them alike, or let their letters differ."
            )
            : parts;
    }

    private static string Value(ModelPart node, Variables columns, string key, string subject)
    {
        var (table, label) = (columns.Table, new SubjectLabel($"sub-{subject}", ""));
        var id = table.Column("participant_id");
        int[] Rows(bool loosely) =>
            [
                .. Enumerable
                    .Range(0, table.Rows.Length)
                    .Where(row => label.IsNamedBy(table.Rows[row].Cells[id], loosely)),
            ];
        return
            (Rows(loosely: false) is [_, ..] exact ? exact : Rows(loosely: true)) is [var only]
            && columns.Read(node, key).Values[only] is { } value
            ? Variable.Level(value)
            : throw Fault.In(
                table.Path,
                $"sub-{subject} needs one row with a value of {Fault.Quote(key)}. Fill it in, or choose the other subjects with --participant-label."
            );
    }
}
