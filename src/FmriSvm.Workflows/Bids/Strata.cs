using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Bids;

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

        var dataset = BidsDataset.Open(selection);
        Table Participants() =>
            (participants ?? dataset.Participants()) is { } path
                ? Groups.Participants.ReadTable(path)
                : throw test.Node.Wrong("GroupBy needs a participants.tsv.");
        var columns = test.GroupBy is ["session"]
            ? null
            : new Variables(Participants(), test.GroupBy, ofSubjects: true);
        string? ValueOf(BidsRun run, string key) =>
            key == "session" || columns is null ? run.Name["ses"] : Value(test.Node, columns, key, run.Subject);
        BidsSelection Only(IEnumerable<BidsRun> runs) =>
            selection with
            {
                Participants = [.. runs.Select(run => run.Subject).Distinct()],
                Sessions =
                    test.GroupBy.Contains("session") && runs.First().Name["ses"] is { } session
                        ? [session]
                        : selection.Sessions,
            };
        var parts = dataset
            .Runs.Where(run => selection.Includes(run.Name))
            .DistinctBy(run => (run.Subject, run.Name["ses"]))
            .GroupBy(run => string.Join('\t', test.GroupBy.Select(key => ValueOf(run, key))))
            .Select(runs => (Test: test with { Label = BidsName.Label($"{test.Label} {runs.Key}") }, Only(runs)))
            .ToArray();
        return DatasetTest.SharedLabel(parts.Select(part => part.Test)) is { } twice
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
            [.. Enumerable.Range(0, table.Rows.Length).Where(k => label.IsNamedBy(table.Rows[k].Cells[id], loosely))];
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
