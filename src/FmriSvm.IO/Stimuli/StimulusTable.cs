using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Stimuli;

/// <summary>Tables that name a stimulus in each row: events, and the features of stimuli.</summary>
internal static class StimulusTable
{
    /// <summary>BIDS's column for the stimulus.</summary>
    public const string Column = "stim_file";

    // Squares of sums of squares must not overflow.
    private const double LargestFeature = 1e30;

    /// <summary>A row's stimulus, with forward slashes.</summary>
    public static string NameIn(Table table, TableRow row) => NameIn(table, row, table.Column(Column));

    /// <summary>The features of the named stimuli, a row for each: every column but their names and an unnamed index.</summary>
    public static Matrix Features(Table table, ImmutableArray<string> stimuli)
    {
        var (rows, names) = (new Dictionary<string, int>(), table.Column(Column));
        foreach (var (k, row) in table.Rows.Index())
        {
            if (NameIn(table, row, names) is var name && !rows.TryAdd(name, k))
            {
                throw Fault.At(table.Path, row.Line, $"{Fault.Quote(name)} has a row already.");
            }
        }

        if (stimuli.FirstOrDefault(name => !rows.ContainsKey(name)) is { } absent)
        {
            throw Fault.In(
                table.Path,
                $"There is no row for the stimulus {Fault.Quote(absent)}. Name it as the events do."
            );
        }

        int[] columns =
        [
            .. Enumerable.Range(0, table.Columns.Length).Except([names]).Where(c => table.Columns[c] != ""),
        ];
        var values = Array.ConvertAll(columns, table.Numbers);
        double Feature(int row, int k) =>
            values[k][row] is { } value && Math.Abs(value) <= LargestFeature
                ? value
                : throw Fault.At(
                    table.Path,
                    table.Rows[row].Line,
                    $"The feature {Fault.Quote(table.Columns[columns[k]])} is {(values[k][row] is null ? "missing" : "too large")}."
                );
        return columns.Length > 0
            ? Matrix.Create(stimuli.Length, columns.Length, (s, k) => Feature(rows[stimuli[s]], k))
            : throw Fault.In(table.Path, $"There is no column of features beside {Column}.");
    }

    private static string NameIn(Table table, TableRow row, int column) =>
        Table.IsMissing(row.Cells[column])
            ? throw Fault.At(table.Path, row.Line, $"The {Column} is missing.")
            : row.Cells[column].Replace('\\', '/');
}
