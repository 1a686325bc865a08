using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Tells a table's header and body from the titles and comments around them.</summary>
internal static class TableLayout
{
    public static Table Parse(string path, string text, string? keyColumn)
    {
        bool IsKeyed(IEnumerable<string> cells) =>
            keyColumn is not null
            && cells.Count(cell => cell != "") > 1
            && cells.Any(cell => Table.SameName(cell.Trim().Trim('"', '\''), keyColumn));
        var separator = Separator.Of(path, text, IsKeyed);
        RequireSize(path, TextRows.MostCells(text, separator));
        var (rows, comments) = TextRows.Of(path, text, separator);
        if (rows.Count == 0)
        {
            throw Fault.In(path, "The file holds no table.");
        }

        var usualWidth = rows.CountBy(Filled).MaxBy(width => (width.Value, width.Key)).Key;
        bool IsHeader(TableRow row) =>
            IsKeyed(row.Cells) && (separator != Separator.Blanks || Filled(row) == usualWidth);

        // A line that starts with # can be the header: NumPy writes headers so, and a column of trial numbers may be named
        // #.
        if (
            !rows.Exists(IsHeader)
            && comments.FindLast(row => row.Line < rows[0].Line) is { } comment
            && Uncommented(comment, usualWidth) is var named
            && IsKeyed(named.Cells)
            && Filled(named) == usualWidth
        )
        {
            rows.Insert(0, named);
        }

        var keyed = rows.FindIndex(IsHeader);
        var first = keyed >= 0 ? keyed : FirstFullRow(rows, usualWidth);
        var hasHeader = keyed >= 0 || AreNames(rows[first]) || IsPandasHeader(rows[first]);
        var width = hasHeader ? Filled(rows[first]) : usualWidth;
        RequireSize(path, (long)width * rows.Count);
        var (below, notes) = MarginNotes.Remove(
            rows[(first + (hasHeader ? 1 : 0))..],
            hasHeader ? width : int.MaxValue,
            separator
        );
        ImmutableArray<TableRow> body = [.. below.Select(row => Fit(path, row, width, separator))];
        string[] title =
            first == 0
                ? []
                : [Invariant($"The text above line {rows[first].Line} is taken as a title, and passed over.")];
        TableRow[] hidden =
        [
            .. comments.Where(row =>
                row.Line > rows[first].Line && Filled(row) == width && row.Cells.Any(NumberColumn.LooksLikeNumber)
            ),
        ];
        return new(
            path,
            separator,
            hasHeader ? rows[first].Cells[..width] : null,
            body,
            [.. title, .. notes, .. CommentedOut(path, hidden, body)]
        );
    }

    private static void RequireSize(string path, long cells)
    {
        if (cells > Limits.TableCells)
        {
            throw Fault.In(path, Invariant($"The table has more than the limit of {Limits.TableCells:N0} cells."));
        }
    }

    private static TableRow Uncommented(TableRow row, int width) =>
        row with
        {
            Cells =
                row.Cells[0] != "#" ? row.Cells.SetItem(0, row.Cells[0][1..].Trim())
                : Filled(row) > width ? row.Cells[1..]
                : row.Cells,
        };

    /// <summary>A # before a number comments the row out. Before text it may be part of a value, such as #FF0000.</summary>
    private static string[] CommentedOut(string path, TableRow[] hidden, ImmutableArray<TableRow> body) =>
        hidden.Length == 0 ? []
        : body.Any(row => NumberColumn.LooksLikeNumber(row.Cells[0]))
            ? [Invariant($"{hidden.Length} rows, from line {hidden[0].Line} on, start with # and are passed over.")]
        : throw Fault.At(
            path,
            hidden[0].Line,
            $"{Fault.Quote(hidden[0].Cells[0])} may be a value or the start of a comment. Put it in quotes, or delete the row."
        );

    /// <summary>The cells up to the last that holds anything.</summary>
    private static int Filled(TableRow row) =>
        row.Cells.Length - row.Cells.Reverse().TakeWhile(cell => cell == "").Count();

    private static bool AreNames(TableRow row) =>
        !row.Cells.Any(NumberColumn.LooksLikeNumber) && !row.Cells.All(Table.IsMissing);

    /// <summary>
    /// A title is a row of text whose number of cells differs from the table's. A row of numbers is never skipped as a title.
    /// </summary>
    private static int FirstFullRow(List<TableRow> rows, int width)
    {
        var data = rows.FindIndex(row =>
            row.Cells.All(cell => Table.IsMissing(cell) || NumberColumn.LooksLikeNumber(cell))
            || (Filled(row) == width && NumberColumn.LooksLikeNumber(row.Cells[0]))
        );
        return data > 0 && Filled(rows[data - 1]) >= width && AreNames(rows[data - 1])
            ? data - 1
            : Math.Min(data < 0 ? int.MaxValue : data, rows.FindIndex(row => Filled(row) >= width));
    }

    /// <summary>pandas names unnamed columns 0, 1, 2 … and leaves the index's name empty.</summary>
    private static bool IsPandasHeader(TableRow row) => row.Cells is ["", "0", ..];

    /// <summary>
    /// Editors drop empty cells at the end of a row, so those are restored. Any other difference in length makes the columns
    /// ambiguous.
    /// </summary>
    private static TableRow Fit(string path, TableRow row, int width, string separator)
    {
        if (Filled(row) > width || (row.Cells.Length < width && separator == Separator.Blanks))
        {
            var hint = separator == "," ? " Decimal commas need another separator, such as a tab." : "";
            throw Fault.At(
                path,
                row.Line,
                Invariant($"The row has {Filled(row)} cells, and the table has {width} columns.{hint}")
            );
        }

        return row with
        {
            Cells = [.. row.Cells.Concat(Enumerable.Repeat("", width)).Take(width)],
        };
    }
}
