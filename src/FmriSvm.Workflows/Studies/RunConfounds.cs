using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>Chooses a run's confounds. One that a single run lacks is dropped from that run, and does not stop the study.</summary>
internal static class RunConfounds
{
    /// <summary>The chosen columns of a table, without the dummy volumes.</summary>
    /// <param name="table">The run's table.</param>
    /// <param name="all">The tables of all runs.</param>
    /// <param name="patterns">The names that were asked for; empty for the default columns.</param>
    /// <param name="dummies">The volumes that are left out at the start.</param>
    /// <param name="provenance">Hears of what is dropped or filled in.</param>
    public static ImmutableArray<(string Name, ImmutableArray<double> Values)> Choose(
        ConfoundTable table,
        IReadOnlyCollection<ConfoundTable> all,
        ImmutableArray<string> patterns,
        int dummies,
        Provenance provenance
    )
    {
        // A name that no run has is a slip in typing. But motion_outlier* rightly matches nothing in a subject who lay still.
        bool MayLack(string pattern) =>
            all.Any(other => other.Has(pattern)) || (pattern.Contains('*') && patterns.Any(table.Has));
        var lacking = patterns.Where(pattern => !table.Has(pattern) && MayLack(pattern)).ToArray();
        var columns =
            lacking.Length > 0 && lacking.Length == patterns.Length ? [] : table.Select(patterns.RemoveRange(lacking));

        // A blank column is refused only if it was asked for by name and no run can give it.
        bool IsNeeded(string name) =>
            patterns.Any(pattern => Table.SameName(pattern, name))
            && !all.Any(other => other.Table.Find(name) is >= 0 and var k && !other.IsBlank(k));
        var blank = columns.Where(column => table.IsBlank(column) && !IsNeeded(table.Table.Columns[column])).ToArray();
        columns = columns.RemoveRange(blank);

        var (path, filled) = (
            table.Table.Path,
            columns.Count(column => Table.IsMissing(table.Table.Rows[0].Cells[column]))
        );
        provenance.Note([
            .. lacking.Select(pattern =>
                $"{path}: No column matches {Fault.Quote(pattern)}, so this run goes without it."
            ),
            .. blank.Select(column =>
                $"{path}: The column {Fault.Quote(table.Table.Columns[column])} has no values, so this run goes without it."
            ),
            .. filled > 0 && dummies == 0
                ?
                [
                    Invariant(
                        $"{path}: {(filled == 1 ? "A confound has no first value, and takes its second" : Invariant($"{filled} confounds have no first value, and take their second"))}."
                    ),
                ]
                : Array.Empty<string>(),
        ]);
        return [.. columns.Select(column => (table.Table.Columns[column], table.Values(column)[dummies..]))];
    }
}
