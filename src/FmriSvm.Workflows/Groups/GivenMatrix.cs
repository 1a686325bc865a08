using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Groups;

/// <summary>A matrix as its file has it, in the group's order of the nodes.</summary>
/// <param name="Source">Where it lies.</param>
/// <param name="Order">The file's row of each node.</param>
/// <param name="Has">Whether each node has values. One whose row is all zero has none.</param>
/// <param name="Values">The edges.</param>
/// <param name="Diagonal">The diagonal.</param>
/// <param name="Findings">What its reader passed over.</param>
internal sealed record GivenMatrix(
    MatrixSource Source,
    int[] Order,
    bool[] Has,
    float[] Values,
    double[] Diagonal,
    ImmutableArray<string> Findings
)
{
    private const double Rounding = 1e-4;

    public bool IsCorrelation { get; } =
        !Values.Any(value => Math.Abs(value) > 1 + Rounding)
        && (
            Source.SaysCorrelation
            || Diagonal
                .Where((value, node) => Has[node] && !double.IsNaN(value))
                .DefaultIfEmpty()
                .All(value => Math.Abs(value - 1) < Rounding)
        );

    public static GivenMatrix Of(
        MatrixSource source,
        MatrixFile file,
        string first,
        ImmutableArray<string> names,
        Edges edges
    )
    {
        var (own, wanted) = (Nodes.Unique(file.Names), Nodes.Unique(names));
        if (wanted.Except(own).Concat(own.Except(wanted)).FirstOrDefault() is { } odd)
        {
            throw Fault.In(
                source.File,
                Invariant(
                    $"It has {own.Length} regions and {first} has {wanted.Length}, and only one of the two has {Fault.Quote(odd)}. Give matrices of one atlas."
                )
            );
        }

        var (rows, matrix) = (own.Index().ToDictionary(row => row.Item, row => row.Index), file.Values);
        int[] order = [.. wanted.Select(name => rows[name])];
        var has = Array.ConvertAll(order, row =>
            matrix.Columns[row].Where((value, other) => other != row && Math.Abs(value) > 0).Any()
        );
        float[] values =
        [
            .. edges.Pairs.Select(pair =>
                has[pair.A] && has[pair.B] ? (float)matrix[order[pair.A], order[pair.B]] : float.NaN
            ),
        ];
        return has.Contains(true)
            ? new(source, order, has, values, Array.ConvertAll(order, row => matrix[row, row]), file.Findings)
            : throw Fault.In(source.File, "The matrix has no values. Leave it out.");
    }

    /// <summary>The matrix of some nodes, with its edges multiplied by a factor.</summary>
    public Matrix Square(int[] nodes, double factor)
    {
        double Edge(int a, int b) => Values[(a * ((2 * Order.Length) - a - 1) / 2) + b - a - 1];
        return Matrix.Create(nodes.Length, nodes.Length, (i, j) =>
            i == j
                ? (IsCorrelation ? 1 : Diagonal[nodes[i]])
                : factor * Edge(nodes[Math.Min(i, j)], nodes[Math.Max(i, j)])
        );
    }

    /// <summary>The courses of some nodes, without the censored volumes.</summary>
    public Matrix Courses(int[] nodes)
    {
        var path = Source.Courses
            ?? throw Fault.In(
                Source.File,
                $"It holds another kind of connectivity than --kind asks for, and no {MatrixFile.CoursesName} lies beside it. Leave out --kind."
            );
        var table = RegionSeries.WithNumberedHeader(Table.Read(path));
        if (table.Columns.Length != Order.Length)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"It has {table.Columns.Length} columns, and the matrix beside it has {Order.Length} regions."
                )
            );
        }

        var columns = Array.ConvertAll(nodes, node => table.Numbers(Order[node]));
        var rows = Indexing.Where(table.Rows.Length, t => columns.Any(column => column[t] is not null));
        return new(
            rows.Length,
            Array.ConvertAll(columns, column => Array.ConvertAll(rows, t => column[t] ?? double.NaN))
        );
    }
}
