using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>An immutable list of points, laid out for comparing one point with all of them at once.</summary>
public abstract class PointSet
{
    // Dense storage is faster than sparse storage as long as about one entry in eight is non-zero.
    private const int SparsestDense = 8;

    private ImmutableArray<double>[]? vectors;

    private protected PointSet(FeatureRange features) => Features = features;

    /// <summary>The number of points.</summary>
    public abstract int Count { get; }

    /// <summary>One point.</summary>
    public abstract SparseVector this[int point] { get; }

    /// <summary>The points' feature indices. A subset keeps those of the whole set.</summary>
    internal FeatureRange Features { get; }

    /// <summary>Each point as a dense vector, for a user's kernel function. They are made on first use.</summary>
    internal ImmutableArray<double>[] Vectors =>
        vectors ??= [.. Enumerable.Range(0, Count).Select(i => Features.Split(this[i]).Inside.ToImmutableArray())];

    /// <summary>The rows of a matrix. Its columns become the features 1, 2, 3 …, as LIBSVM numbers them.</summary>
    public static PointSet FromRows(Matrix rows)
    {
        Array.ForEach(rows.Columns, column => Array.ForEach(column, value => Require.Finite(value, "A feature")));
        return new DensePoints(rows);
    }

    /// <summary>The given points, stored densely or sparsely, whichever is faster.</summary>
    public static PointSet FromPoints(ImmutableArray<SparseVector> points) => FromPoints(points, Execution.Sequential);

    internal static PointSet FromPoints(ImmutableArray<SparseVector> points, Execution execution)
    {
        var (stored, features) = (0L, default(FeatureRange));
        execution.Each(
            () => stored = points.Sum(point => (long)point.Indices.Length),
            () => features = FeatureRange.Of(points)
        );

        // The rows of a precomputed kernel are only looked up, so a dense copy of them would waste memory.
        return points.Length * features.Count > SparsestDense * stored || PrecomputedKernel.HasSerialNumbers(points)
            ? new SparsePoints([.. points], features)
            : DensePoints.Expand(points, features, execution);
    }

    /// <summary>A row for each point, and a column for each feature.</summary>
    internal virtual Matrix ToMatrix() =>
        DensePoints.Expand([.. Enumerable.Range(0, Count).Select(i => this[i])], Features, Execution.Sequential).Rows;

    /// <summary>A point's feature 0, which for a precomputed kernel is its serial number.</summary>
    internal abstract double FeatureZero(int point);

    internal abstract PointSet Select(int[] points);

    /// <summary>The points from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    internal virtual PointSet Between(int start, int end) => Select([.. Enumerable.Range(start, end - start)]);

    /// <summary>The points in consecutive blocks of a size, for threads that each take one.</summary>
    internal ImmutableArray<PointSet> InBlocks(int size, Execution execution) =>
        Count <= size ? [this] : execution.MapBlocks(Count, size, Between);

    /// <summary>result[j] = x · xⱼ.</summary>
    internal abstract void Dots(SparseVector x, Span<double> result);

    /// <summary>result[j] = ‖x − xⱼ‖².</summary>
    internal abstract void SquaredDistances(SparseVector x, Span<double> result);
}
