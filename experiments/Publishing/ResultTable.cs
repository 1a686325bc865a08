using System.Globalization;

namespace FmriSvm.Experiments.Publishing;

/// <summary>A column, with the .NET format of its numbers.</summary>
internal sealed record Column(string Name, string Format = "0.0000")
{
    public static implicit operator Column(string name) => new(name);
}

/// <summary>A published table. Cells are text, whole numbers, reals, or null where there is no value.</summary>
/// <param name="Name">The name of its files.</param>
/// <param name="Caption">What it shows, and from which draws.</param>
/// <param name="Columns">The columns.</param>
/// <param name="Rows">The rows.</param>
internal sealed record ResultTable(
    string Name,
    string Caption,
    ImmutableArray<Column> Columns,
    ImmutableArray<object?[]> Rows
)
{
    /// <summary>The rows with reals as they are printed, so that every form of the table agrees.</summary>
    public IEnumerable<IEnumerable<object?>> RoundedRows() =>
        Rows.Select(row =>
            row.Select(
                (cell, c) =>
                    cell is double number && double.IsFinite(number)
                        ? double.Parse(Text(cell, c), CultureInfo.InvariantCulture)
                        : cell
            )
        );

    public string ToText()
    {
        var lines = Lines();
        int Width(int c) => lines.Max(line => line[c].Length);
        var padded = lines.Select(line =>
            string.Join("  ", line.Select((cell, c) => IsText(c) ? cell.PadRight(Width(c)) : cell.PadLeft(Width(c))))
                .TrimEnd()
        );
        return $"{Caption}\n\n{string.Join('\n', padded)}\n";
    }

    /// <summary>A table for the booktabs package.</summary>
    public string ToLatex()
    {
        string[] lines = [.. Lines().Select(line => $"    {string.Join(" & ", line.Select(Escape))} \\\\")];
        return $$"""
            \begin{table}
              \centering
              \caption{{{Escape(Caption.Replace('\n', ' '))}}}
              \label{tab:{{Name}}}
              \begin{tabular}{{{string.Concat(Columns.Select((_, c) => IsText(c) ? 'l' : 'r'))}}}
                \toprule
            {{lines[0]}}
                \midrule
            {{string.Join('\n', lines[1..])}}
                \bottomrule
              \end{tabular}
            \end{table}

            """;
    }

    private static string Escape(string text) =>
        string.Concat(
            text.Select(c =>
                c switch
                {
                    '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{c}",
                    '<' or '>' or '|' => $"${c}$",
                    '\\' => "\\textbackslash{}",
                    '~' or '^' => $"\\{c}{{}}",
                    _ => $"{c}",
                }
            )
        );

    private bool IsText(int column) => Rows.Any(row => row[column] is string);

    private string[][] Lines() =>
        [
            [.. Columns.Select(column => column.Name)],
            .. Rows.Select(row => row.Select(Text).ToArray()),
        ];

    private string Text(object? cell, int column) =>
        cell switch
        {
            null or double.NaN => "-",
            double number => number.ToString(Columns[column].Format, CultureInfo.InvariantCulture),
            _ => Invariant($"{cell}"),
        };
}
