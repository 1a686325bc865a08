using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Detects a table's separator from its first lines.</summary>
internal static class Separator
{
    /// <summary>Stands for any run of spaces and tabs.</summary>
    public const string Blanks = " ";

    private const int LinesLookedAt = 200;

    private static readonly string[] Marks = ["\t", ";", "|", ","];

    /// <summary>
    /// The separator that splits some line into a header with the key column; failing that, the one that most lines contain.
    /// </summary>
    public static string Of(string path, string text, Func<IEnumerable<string>, bool> isHeader)
    {
        using var reader = new StringReader(text);
        string[] lines =
        [
            .. Enumerable
                .Range(0, LinesLookedAt)
                .Select(_ => reader.ReadLine() ?? "")
                .Where(line => !TextRows.IsComment(line) && !string.IsNullOrWhiteSpace(line)),
        ];

        // A title line may contain the key column's name as a word, so blanks count as the separator only if they also split
        // the rows.
        return Marks.FirstOrDefault(mark => lines.Any(line => isHeader(line.Split(mark)))) ?? Commonest(path, lines);
    }

    private static string Commonest(string path, string[] lines)
    {
        var mark = Marks.FirstOrDefault(candidate =>
            2 * lines.Count(line => line.Trim(' ').Contains(candidate, StringComparison.Ordinal))
            >= Math.Max(1, lines.Length)
        );
        return mark is null || (mark == "\t" && AreAlignedNumbers(lines)) || (mark == "," && AreDecimal(path, lines))
            ? Blanks
            : mark;
    }

    /// <summary>FSL accepts any white space, so its event files are often aligned with mixed spaces and tabs.</summary>
    private static bool AreAlignedNumbers(string[] lines)
    {
        var words = Array.ConvertAll(lines, line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries));
        return words.All(row => row.Length == words[0].Length && row.All(NumberColumn.LooksLikeNumber))
            && lines.Any(line => line.Split('\t').Length != words[0].Length);
    }

    /// <summary>Whether every comma is a decimal one.</summary>
    private static bool AreDecimal(string path, string[] lines)
    {
        var withCommas = lines
            .Where(line => line.Contains(',', StringComparison.Ordinal))
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .ToArray();
        var areDecimal = withCommas.All(words =>
            words.Where(word => word.Contains(',', StringComparison.Ordinal)).All(NumberColumn.HasDecimalComma)
        );
        return areDecimal && withCommas.Length == lines.Length && withCommas.All(words => words.Length == 1)
            ? throw Fault.In(
                path,
                $"{Fault.Quote(lines[0])} may be one number with a decimal comma, or two numbers. Add a header row that names the columns."
            )
            : areDecimal;
    }
}
