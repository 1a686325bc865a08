using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Tables;

/// <summary>A square matrix of connectivity as text. Ours has a header row, and the names again in the first column.</summary>
/// <param name="Names">The regions; their numbers from 1 if the file has no names.</param>
/// <param name="Values">The symmetric matrix, with NaN where it has no value.</param>
/// <param name="Findings">What was passed over.</param>
internal sealed partial record MatrixFile(ImmutableArray<string> Names, Matrix Values, ImmutableArray<string> Findings)
{
    /// <summary>What a result calls its matrix. XCP-D's names end so too.</summary>
    public const string Name = "relmat.tsv";

    /// <summary>What it calls the courses that gave the matrix.</summary>
    public const string CoursesName = "timeseries.tsv";

    /// <summary>What it calls the table of the regions.</summary>
    public const string NodesName = "nodes.tsv";

    private const string Corner = "Node";

    // The two triangles may differ by this share of the largest value, which allows for rounding.
    private const double Asymmetry = 1e-3;

    public static void Write(string path, ImmutableArray<string> names, Matrix matrix) =>
        TableWriter.Write(
            path,
            [Corner, .. names],
            names.Select((name, k) => matrix.Row(k).Cast<object?>().Prepend(name))
        );

    /// <summary>Reads a matrix with names above it, beside it, both or neither. One triangle may be empty or zero.</summary>
    public static MatrixFile Read(string path)
    {
        // A header of numbered regions is told by its corner.
        var given = Table.Read(path);
        var table =
            given is { HasHeader: false, Rows: [var top, _, ..] } && Table.SameName(top.Cells[0], Corner)
                ? new(path, given.Separator, top.Cells, given.Rows[1..], [])
                : RegionSeries.WithNumberedHeader(given);
        var (count, first) = (table.Rows.Length, table.Columns.Length - table.Rows.Length);
        if (first is not (0 or 1) || count < 2)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"A matrix must be square, and this table has {count} rows of {table.Columns.Length} columns. If it holds courses, give it to `fmrisvm connect` first; a table of `fmrisvm regions` must be the only input."
                )
            );
        }

        // Fisher's z of a region with itself is infinite.
        table = table.With([
            .. table.Rows.Select(
                (row, k) =>
                    Infinite().IsMatch(row.Cells[first + k])
                        ? row with
                        {
                            Cells = row.Cells.SetItem(first + k, ""),
                        }
                        : row
            ),
        ]);
        double[][] columns =
        [
            .. Enumerable
                .Range(first, count)
                .Select(k => table.Numbers(k).Select(value => value ?? double.NaN).ToArray()),
        ];
        var names = NamesOf(table, first);
        return new(names, Symmetric(new(count, columns), names, path), given.Findings);
    }

    private static ImmutableArray<string> NamesOf(Table table, int first)
    {
        static string Text(string cell) => Unicode.Composed(Table.Text(cell));
        ImmutableArray<string> beside =
        [
            .. table.Rows.Select((row, k) => first == 0 ? Invariant($"{k + 1}") : Text(row.Cells[0])),
        ];
        ImmutableArray<string> above = table.HasHeader ? [.. table.Columns[first..].Select(Text)] : beside;

        // R makes a column's name fit for a variable, as in X7Networks.LH, and leaves the row's as it is.
        static string Letters(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).TrimStart('X');
        return beside.All(name => name.All(char.IsAsciiDigit)) ? above
            : above
                .Zip(beside)
                .FirstOrDefault(pair =>
                    !Letters(pair.First).StartsWith(Letters(pair.Second), StringComparison.OrdinalIgnoreCase)
                )
                is ({ } column, { } row)
                ? throw Fault.In(
                    table.Path,
                    $"The rows must be in the order of the columns, but the row {Fault.Quote(row)} has the place of the column {Fault.Quote(column)}."
                )
            : beside;
    }

    private static Matrix Symmetric(Matrix matrix, ImmutableArray<string> names, string path)
    {
        var count = matrix.RowCount;
        var pairs = Enumerable
            .Range(0, count)
            .SelectMany(b => Enumerable.Range(0, b), (b, a) => (A: a, B: b, Above: matrix[a, b], Below: matrix[b, a]));
        var (above, below) = (pairs.Max(pair => Size(pair.Above)), pairs.Max(pair => Size(pair.Below)));
        static double Size(double value) => double.IsNaN(value) ? 0 : Math.Abs(value);
        bool Agree(double x, double y) => Math.Abs(x - y) <= Asymmetry * above || (double.IsNaN(x) && double.IsNaN(y));
        if (above > 0 && below > 0 && pairs.FirstOrDefault(pair => !Agree(pair.Above, pair.Below)) is { B: > 0 } odd)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"The matrix must be symmetric, but {Fault.Quote(names[odd.A])} and {Fault.Quote(names[odd.B])} have {odd.Above:G4} one way and {odd.Below:G4} the other."
                )
            );
        }

        return Matrix.Create(count, count, (a, b) => (a < b) == (above > 0) ? matrix[a, b] : matrix[b, a]);
    }

    [GeneratedRegex("^[-+]?inf(inity)?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Infinite();
}
