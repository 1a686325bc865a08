using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>A row of a table, with a trimmed cell for each column.</summary>
/// <param name="Line">Where the row starts in the file, from 1.</param>
/// <param name="Cells">The cells.</param>
public sealed record TableRow(int Line, ImmutableArray<string> Cells);

/// <summary>A text table as people and spreadsheets save it: any separator and encoding, decimal commas, titles and blank rows.</summary>
public sealed class Table
{
    internal Table(
        string path,
        string separator,
        ImmutableArray<string>? header,
        ImmutableArray<TableRow> rows,
        IEnumerable<string> findings
    )
    {
        (Path, Separator, HasHeader, Rows) = (path, separator, header is not null, rows);
        Columns = header ?? [.. Enumerable.Range(1, rows[0].Cells.Length).Select(k => Invariant($"column{k}"))];
        Findings = [.. findings.Select(finding => $"{path}: {finding}")];
    }

    private Table(Table table, ImmutableArray<TableRow> rows) =>
        (Path, Separator, HasHeader, Columns, Rows, Findings) = (
            table.Path,
            table.Separator,
            table.HasHeader,
            table.Columns,
            rows,
            table.Findings
        );

    /// <summary>The file.</summary>
    public string Path { get; }

    /// <summary>The separator; a space stands for any run of spaces.</summary>
    public string Separator { get; }

    /// <summary>Whether the file names its columns. If not, they are column1, column2 and so on.</summary>
    public bool HasHeader { get; }

    /// <summary>The names of the columns.</summary>
    public ImmutableArray<string> Columns { get; }

    /// <summary>The rows below the header.</summary>
    public ImmutableArray<TableRow> Rows { get; }

    /// <summary>What was passed over, each naming the file.</summary>
    public ImmutableArray<string> Findings { get; }

    /// <summary>Reads a table. If a row holds the name <paramref name="keyColumn"/>, that row is the header.</summary>
    public static Table Read(string path, string? keyColumn = null) =>
        TableLayout.Parse(path, TextFile.Read(path), keyColumn);

    /// <summary>Whether a cell holds no value: it is empty, or n/a in one of its spellings.</summary>
    public static bool IsMissing(string cell) => cell.ToUpperInvariant() is "" or "N/A" or "NA" or "NAN" or "#N/A";

    /// <summary>A cell's text without the apostrophe that <see cref="TableWriter"/> puts before what looks like a formula.</summary>
    internal static string Text(string cell) => cell is ['\'', '=' or '+' or '-' or '@', ..] ? cell[1..] : cell;

    /// <summary>The column of a name, whatever its case and whether it has spaces or underscores; −1 if there is none. Of two alike, the exact one counts.</summary>
    public int Find(string name) =>
        Enumerable.Range(0, Columns.Length).Where(column => SameName(Columns[column], name)).ToArray() switch
        {
            [] => -1,
            [var only] => only,
            _ when Columns.Count(column => column == name) == 1 => Columns.IndexOf(name),
            _ => throw Fault.In(Path, $"Two columns are named {Fault.Quote(name)}. Rename one."),
        };

    /// <summary>The column of a name, which must be there.</summary>
    public int Column(string name) =>
        Find(name) is >= 0 and var column
            ? column
            : throw Fault.In(
                Path,
                $"There is no column {Fault.Quote(name)}. The columns are {string.Join(", ", Columns.Take(20).Select(c => Fault.Quote(c)))}{(Columns.Length > 20 ? " and more" : "")}."
            );

    /// <summary>A column as finite numbers, with null where a value is missing. Anything else is refused with its line.</summary>
    public ImmutableArray<double?> Numbers(int column) => NumberColumn.Parse(this, column);

    /// <summary>The same table with other rows.</summary>
    internal Table With(ImmutableArray<TableRow> rows) => new(this, rows);

    internal static bool SameName(string a, string b)
    {
        static string Letters(string name) =>
            string.Concat(Unicode.Composed(name).Where(c => c is not ('_' or '-' or ' ')));
        return Letters(a).Equals(Letters(b), StringComparison.OrdinalIgnoreCase);
    }
}
