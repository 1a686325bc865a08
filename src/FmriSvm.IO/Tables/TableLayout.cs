using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Finds a table's separator, header and rows in its text.</summary>
internal static class TableLayout
{
    private const string Spaces = " ";

    // Lines looked at for the separator and the header.
    private const int Sample = 200;

    private static readonly string[] Separators = ["\t", ";", "|", ",", Spaces];

    public static Table Parse(string path, string text, string? keyColumn)
    {
        string[] lines =
        [
            .. text.Split('\n', Sample + 1)
                .Take(Sample)
                .Where(line => !IsComment(line) && !string.IsNullOrWhiteSpace(line)),
        ];
        bool IsKeyed(IEnumerable<string> cells) =>
            keyColumn is not null
            && cells.Count(cell => cell != "") > 1
            && cells.Any(cell => Table.SameName(cell.Trim().Trim('"', '\''), keyColumn));

        // A title may well hold the key as a word, so spaces count as the header's separator only if they are the rows' too.
        var separator = Separators[..^1].FirstOrDefault(candidate => lines.Any(line => IsKeyed(line.Split(candidate))))
            ?? Commonest(path, lines);
        var rows = Rows(path, text, separator);
        if (rows.Count == 0)
        {
            throw Fault.In(path, "The file holds no table.");
        }

        var usualWidth = UsualWidth(rows);
        var keyed = rows.FindIndex(row => IsKeyed(row.Cells) && (separator != Spaces || Filled(row) == usualWidth));
        var first = keyed >= 0 ? keyed : FirstFullRow(rows, usualWidth);
        var hasHeader =
            keyed >= 0 || !rows[first].Cells.Any(NumberColumn.LooksLikeNumber) || IsPandasHeader(rows[first]);
        var width = hasHeader ? Filled(rows[first]) : usualWidth;
        var body = rows[(first + (hasHeader ? 1 : 0))..].Select(row => Fit(path, row, width, separator));
        string[] findings =
            first == 0
                ? []
                : [Invariant($"The text above line {rows[first].Line} is taken as a title, and passed over.")];
        return new(path, separator, hasHeader ? rows[first].Cells[..width] : null, [.. body], findings);
    }

    private static bool IsComment(string line) =>
        line.StartsWith('#') && !line.StartsWith("#N/A", StringComparison.Ordinal);

    /// <summary>The first separator that most lines hold, unless the commas are decimal ones.</summary>
    private static string Commonest(string path, string[] lines)
    {
        var separator = Separators.First(candidate =>
            candidate == Spaces
            || 2 * lines.Count(line => line.Trim(' ').Contains(candidate, StringComparison.Ordinal))
                >= Math.Max(1, lines.Length)
        );
        if (separator != ",")
        {
            return separator;
        }

        var withCommas = lines
            .Where(line => line.Contains(',', StringComparison.Ordinal))
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .ToArray();
        var decimalCommas = withCommas.All(words =>
            words.Where(word => word.Contains(',', StringComparison.Ordinal)).All(NumberColumn.HasDecimalComma)
        );
        if (decimalCommas && withCommas.Length == lines.Length && withCommas.All(words => words.Length == 1))
        {
            throw Fault.In(
                path,
                $"{Fault.Quote(lines[0])} may be one number with a decimal comma, or two numbers. Add a header row that names the columns."
            );
        }

        return decimalCommas ? Spaces : separator;
    }

    private static List<TableRow> Rows(string path, string text, string separator)
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            IgnoreBlankLines = false,
            BadDataFound = null,
            WhiteSpaceChars = separator == Spaces ? [] : [' '],
            TrimOptions = separator == Spaces ? TrimOptions.None : TrimOptions.Trim,
        };
        using var parser = new CsvParser(
            new StringReader(separator == Spaces ? text.Replace('\t', ' ') : text),
            configuration
        );
        List<TableRow> rows = [];
        for (var line = 1; parser.Read(); line += parser.RawRecord.Count('\n'))
        {
            // An open quote would swallow the rows below it.
            if (parser.RawRecord.Count('\n') > 1 && parser.RawRecord.Count('"') % 2 == 1)
            {
                throw Fault.At(path, line, "A quotation mark is opened and never closed.");
            }

            ImmutableArray<string> cells =
            [
                .. (parser.Record ?? [])
                    .Where(cell => separator != Spaces || cell != "")
                    .Select(cell => cell.Trim().Trim('\u200B', '\uFEFF')),
            ];
            if (cells.Any(cell => cell != "") && !IsComment(parser.RawRecord))
            {
                rows.Add(new(line, cells));
            }
        }

        return rows;
    }

    /// <summary>The cells up to the last that holds anything.</summary>
    private static int Filled(TableRow row) =>
        row.Cells.Length - row.Cells.Reverse().TakeWhile(cell => cell == "").Count();

    private static int UsualWidth(List<TableRow> rows) =>
        rows.CountBy(Filled).MaxBy(width => (width.Value, width.Key)).Key;

    /// <summary>Titles are text of another width than the table's. A row of numbers is never passed over.</summary>
    private static int FirstFullRow(List<TableRow> rows, int width)
    {
        var data = rows.FindIndex(row =>
            row.Cells.All(cell => Table.IsMissing(cell) || NumberColumn.LooksLikeNumber(cell))
            || (Filled(row) == width && NumberColumn.LooksLikeNumber(row.Cells[0]))
        );
        return data > 0 && Filled(rows[data - 1]) >= width && !rows[data - 1].Cells.Any(NumberColumn.LooksLikeNumber)
            ? data - 1
            : Math.Min(data < 0 ? int.MaxValue : data, rows.FindIndex(row => Filled(row) >= width));
    }

    /// <summary>pandas names unnamed columns 0, 1, 2 … and leaves the index's name empty.</summary>
    private static bool IsPandasHeader(TableRow row) => row.Cells is ["", "0", ..];

    /// <summary>Editors drop empty cells at the end of a row. Any other difference in length leaves columns in doubt.</summary>
    private static TableRow Fit(string path, TableRow row, int width, string separator)
    {
        if (Filled(row) > width || (row.Cells.Length < width && separator == Spaces))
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
