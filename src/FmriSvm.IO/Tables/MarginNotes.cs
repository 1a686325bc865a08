using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Text that people type in a spreadsheet to the right of a table's last column, such as "subject coughed".</summary>
internal static class MarginNotes
{
    /// <summary>The rows without such notes, and a finding if there were any. A row whose extra cells may be data stays as it is.</summary>
    public static (List<TableRow> Rows, string[] Findings) Remove(List<TableRow> rows, int width, string separator)
    {
        bool Overflows(TableRow row) => row.Cells.Length > width && row.Cells.Skip(width).Any(cell => cell != "");

        // In a space-separated table, an extra word may be the second half of a name, so it is not treated as a note.
        if (separator == Separator.Blanks || !rows.Exists(Overflows))
        {
            return (rows, []);
        }

        // In a comma-separated table, a decimal comma splits a number in two. The row's last cell then only looks like a
        // note.
        static int Numbers(TableRow row) => row.Cells.Count(NumberColumn.LooksLikeNumber);
        var mostNumbers = rows.Where(row => !Overflows(row)).Select(Numbers).DefaultIfEmpty(width - 1).Max();
        bool IsNote(TableRow row) =>
            Overflows(row)
            && !row.Cells.Skip(width).Any(NumberColumn.LooksLikeNumber)
            && (separator != "," || Numbers(row) <= mostNumbers);
        var noted = rows.FindAll(IsNote);
        return noted is [var first, ..]
            ? (
                [
                    .. rows.Select(row => IsNote(row) ? row with { Cells = row.Cells[..width] } : row)
                        .Where(row => row.Cells.Any(cell => cell != "")),
                ],
                [
                    Invariant(
                        $"Text to the right of the header's last column is passed over in {noted.Count} {(noted.Count == 1 ? "row" : "rows")}, such as {Fault.Quote(first.Cells.Skip(width).First(cell => cell != ""))} on line {first.Line}."
                    ),
                ]
            )
            : (rows, []);
    }
}
