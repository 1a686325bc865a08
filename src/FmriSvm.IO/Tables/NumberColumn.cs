using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>
/// Reads a column's numbers, whatever the machine's culture. The column decides as a whole whether its decimal mark is a
/// point or a comma, and a value such as 1,234 that it cannot decide is refused.
/// </summary>
internal static partial class NumberColumn
{
    public static bool LooksLikeNumber(string cell) => Read(cell, '.') is not null || Read(cell, ',') is not null;

    public static bool HasDecimalComma(string cell) => DecimalComma().IsMatch(Plain(cell));

    public static ImmutableArray<double?> Parse(Table table, int column)
    {
        // Most columns are plain, and a matrix has hundreds.
        var plain = ImmutableArray.CreateRange(table.Rows, row => Spelling.ToNumber(row.Cells[column]));
        if (plain.Zip(table.Rows).All(cell => cell.First is not null || Table.IsMissing(cell.Second.Cells[column])))
        {
            return plain;
        }

        var cells = table
            .Rows.Select(row =>
                (
                    row.Line,
                    Text: row.Cells[column],
                    Point: Read(row.Cells[column], '.'),
                    Comma: Read(row.Cells[column], ',')
                )
            )
            .ToArray();
        var name = Fault.Quote(table.Columns[column]);
        if (
            Array.Find(cells, cell => cell is { Point: null, Comma: null } && !Table.IsMissing(cell.Text)) is
            { Text: not null } bad
        )
        {
            throw Fault.At(
                table.Path,
                bad.Line,
                $"{Fault.Quote(bad.Text)} in the column {name} is not a finite number."
            );
        }

        var (point, comma) = (
            Array.FindIndex(cells, cell => cell is { Point: not null, Comma: null }),
            Array.FindIndex(cells, cell => cell is { Point: null, Comma: not null })
        );
        if (point >= 0 && comma >= 0)
        {
            throw Fault.At(
                table.Path,
                cells[Math.Max(point, comma)].Line,
                $"The column {name} has both {Fault.Quote(cells[point].Text)} and {Fault.Quote(cells[comma].Text)}. Use one decimal mark."
            );
        }

        // In a column with 0.5 or 999, the value 1,234 may have a thousands separator or a mistyped decimal mark. So may
        // 1.234 beside 0,5.
        var mark =
            comma >= 0 || (point < 0 && cells.Any(cell => cell.Text.Contains(',', StringComparison.Ordinal)))
                ? ','
                : '.';
        var commaMayGroup =
            mark == ','
            && comma < 0
            && table.Separator != ";"
            && cells.Any(cell => cell.Point == cell.Comma && cell.Point is not (null or 0));
        var doubtful = Array.FindIndex(cells, cell =>
            cell is { Point: not null, Comma: not null }
            && cell.Point != cell.Comma
            && (commaMayGroup || !cell.Text.Contains(mark, StringComparison.Ordinal))
        );
        return doubtful < 0
            ? [.. cells.Select(cell => mark == ',' ? cell.Comma : cell.Point)]
            : throw Fault.At(
                table.Path,
                cells[doubtful].Line,
                $"{Fault.Quote(cells[doubtful].Text)} in the column {name} may have a decimal mark or a thousands separator. Save the numbers with decimal points and no separators."
            );
    }

    /// <summary>
    /// Parses with the given decimal mark, and the other mark as a thousands separator; null if the text does not fit.
    /// </summary>
    private static double? Read(string cell, char mark)
    {
        var text = Plain(cell);
        if (mark == ',')
        {
            text = text.Replace('.', '\0').Replace(',', '.').Replace('\0', ',');
        }

        if (text.AsSpan().ContainsAny(", '\u00A0\u202F") && Grouped().IsMatch(text))
        {
            text = string.Concat(text.Where(c => char.IsAsciiDigit(c) || c is '.' or '-'));
        }

        return Spelling.ToNumber(text);
    }

    private static string Plain(string cell) => cell.Replace('\u2212', '-');

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([, '\u00A0\u202F][0-9]{3})+(\.[0-9]*)?$")]
    private static partial Regex Grouped();

    [GeneratedRegex("^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$")]
    private static partial Regex DecimalComma();
}
