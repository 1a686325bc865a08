using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>Points as the rows of a matrix whose column k is feature k + 1.</summary>
internal sealed class DensePoints(Matrix rows) : PointSet
{
    private readonly ImmutableArray<int> features = [.. Enumerable.Range(1, rows.ColumnCount)];

    public Matrix Rows => rows;

    public override int Count => rows.RowCount;

    public override SparseVector this[int point] => new(features, [.. rows.Row(point)]);

    public static DensePoints Expand(ImmutableArray<SparseVector> points, int dimension)
    {
        var columns = Enumerable.Range(0, dimension).Select(_ => new double[points.Length]).ToArray();
        for (var i = 0; i < points.Length; i++)
        {
            for (var k = 0; k < points[i].Indices.Length; k++)
            {
                columns[points[i].Indices[k] - 1][i] = points[i].Values[k];
            }
        }

        return new(new Matrix(points.Length, columns));
    }

    internal override PointSet Select(int[] points) => new DensePoints(rows.SelectRows(points));

    internal override void Dots(SparseVector x, Span<double> result)
    {
        var (inside, _) = Split(x);
        result.Clear();
        for (var start = 0; start < Count; start += Matrix.BlockRows)
        {
            Simd.AddCombination(rows.Columns, inside, start, result[start..Math.Min(Count, start + Matrix.BlockRows)]);
        }
    }

    // Differences are taken directly: ‖x‖² + ‖y‖² − 2x·y cancels badly for data far from the origin, as BOLD is.
    internal override void SquaredDistances(SparseVector x, Span<double> result)
    {
        var (inside, outside) = Split(x);
        result.Fill(outside);
        for (var start = 0; start < Count; start += Matrix.BlockRows)
        {
            Simd.AddSquaredDistances(
                rows.Columns,
                inside,
                start,
                result[start..Math.Min(Count, start + Matrix.BlockRows)]
            );
        }
    }

    /// <summary>The features of x that these points have, and the squared norm of the rest.</summary>
    private (double[] Inside, double Outside) Split(SparseVector x)
    {
        var inside = new double[rows.ColumnCount];
        var outside = 0.0;
        for (var k = 0; k < x.Indices.Length; k++)
        {
            var column = x.Indices[k] - 1;
            if (column >= 0 && column < inside.Length)
            {
                inside[column] = x.Values[k];
            }
            else
            {
                outside += x.Values[k] * x.Values[k];
            }
        }

        return (inside, outside);
    }
}
