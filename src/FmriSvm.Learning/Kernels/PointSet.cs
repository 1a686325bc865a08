using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>An immutable list of points, laid out for comparing one point with all of them at once.</summary>
public abstract class PointSet
{
    // Vector loops over stored zeros beat index lookups down to about one entry in eight.
    private const int SparsestDense = 8;

    private protected PointSet() { }

    /// <summary>The number of points.</summary>
    public abstract int Count { get; }

    /// <summary>One point.</summary>
    public abstract SparseVector this[int point] { get; }

    /// <summary>The rows of a matrix. Its columns become the features 1, 2, 3 …, as LIBSVM numbers them.</summary>
    public static PointSet FromRows(Matrix rows)
    {
        foreach (var column in rows.Columns)
        {
            foreach (var value in column)
            {
                Require.Finite(value, "A feature");
            }
        }

        return new DensePoints(rows);
    }

    /// <summary>The given points, stored densely or sparsely, whichever is faster.</summary>
    public static PointSet FromPoints(ImmutableArray<SparseVector> points)
    {
        var stored = points.Sum(point => (long)point.Indices.Length);
        var dimension = points.Select(point => point.Indices.LastOrDefault()).DefaultIfEmpty().Max();
        var hasIndexZero = points.Any(point => point.Indices is [0, ..]);
        return hasIndexZero || (long)points.Length * dimension > SparsestDense * stored
            ? new SparsePoints([.. points])
            : DensePoints.Expand(points, dimension);
    }

    internal abstract PointSet Select(int[] points);

    /// <summary>result[j] = x · xⱼ.</summary>
    internal abstract void Dots(SparseVector x, Span<double> result);

    /// <summary>result[j] = ‖x − xⱼ‖².</summary>
    internal abstract void SquaredDistances(SparseVector x, Span<double> result);
}
