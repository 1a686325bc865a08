using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Splits text into rows of trimmed cells, with quotes as spreadsheets write them.</summary>
internal static partial class TextRows
{
    public static bool IsComment(string line) => line.StartsWith('#') && !SpreadsheetError().IsMatch(line);

    /// <summary>A quick bound on the number of cells.</summary>
    public static int MostCells(string text, string separator) =>
        text.Count('\n') + (separator == Separator.Blanks ? Gaps(text) : text.Count(separator[0]));

    /// <summary>The rows that are not empty. Those that start with # are returned separately.</summary>
    public static (List<TableRow> Rows, List<TableRow> Comments) Of(string path, string text, string separator)
    {
        var byBlanks = separator == Separator.Blanks;
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            IgnoreBlankLines = false,
            BadDataFound = null,
            WhiteSpaceChars = byBlanks ? [] : [' '],
            TrimOptions = byBlanks ? TrimOptions.None : TrimOptions.Trim,
        };
        using var parser = new CsvParser(new StringReader(byBlanks ? text.Replace('\t', ' ') : text), configuration);
        var (rows, comments) = (new List<TableRow>(), new List<TableRow>());
        for (var line = 1; parser.Read(); line += parser.RawRecord.Count('\n'))
        {
            if (SwallowsRows(parser.RawRecord, separator))
            {
                throw Fault.At(
                    path,
                    line,
                    "A quotation mark is opened and not closed in this row. Remove it, or put the cell in quotes and double it."
                );
            }

            ImmutableArray<string> cells =
            [
                .. (parser.Record ?? [])
                    .Where(cell => !byBlanks || cell != "")
                    .Select(cell => cell.Trim().Trim('\u200B', '\uFEFF')),
            ];
            if (cells.Any(cell => cell != ""))
            {
                (IsComment(parser.RawRecord) ? comments : rows).Add(new(line, cells));
            }
        }

        return (rows, comments);
    }

    private static int Gaps(string text)
    {
        var gaps = 0;
        for (var i = 1; i < text.Length && gaps <= Limits.TableCells; i++)
        {
            gaps += text[i] is ' ' or '\t' && text[i - 1] > ' ' ? 1 : 0;
        }

        return gaps;
    }

    /// <summary>
    /// A quoted cell may hold line breaks. But a quote that is never closed, or is closed in a later row as in a list of
    /// spoken words, swallows the rows below it. Such rows are recognised by the numbers in their cells.
    /// </summary>
    private static bool SwallowsRows(string record, string separator)
    {
        if (record.Count('\n') <= 1)
        {
            return false;
        }

        var lines = record.TrimEnd('\n').Split('\n');
        int Numbers(string line) => line.Split(separator).Count(NumberColumn.LooksLikeNumber);
        var cells = lines[0].Split(separator).Length;
        return record.Count('"') % 2 == 1
            || (
                Numbers(lines[0]) > 0
                && lines
                    .Skip(1)
                    .Any(line => line.Split(separator).Length == cells && Numbers(line) >= Numbers(lines[0]))
            );
    }

    // Such as #N/A, #DIV/0!, #NAME? and #WERT!, or the #### of a narrow column.
    [GeneratedRegex(@"^#(N/A|NV\b|[A-Z][A-Z/0]+[!?]|##+[\t;,|])")]
    private static partial Regex SpreadsheetError();
}
