using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>Points as the rows of a matrix. Its first column is feature <paramref name="firstFeature"/>, 0 or 1.</summary>
internal sealed class DensePoints(Matrix rows, int firstFeature = 1)
    : PointSet(new(firstFeature, firstFeature + rows.ColumnCount - 1))
{
    private readonly ImmutableArray<int> indices = [.. Enumerable.Range(firstFeature, rows.ColumnCount)];

    public Matrix Rows => rows;

    public override int Count => rows.RowCount;

    public override SparseVector this[int point] =>
        new(indices, ImmutableCollectionsMarshal.AsImmutableArray(rows.Row(point)));

    public static DensePoints Expand(ImmutableArray<SparseVector> points, FeatureRange features, Execution execution)
    {
        var columns = Enumerable.Range(0, (int)features.Count).Select(_ => new double[points.Length]).ToArray();
        execution.ForBlocks(points.Length, Matrix.BlockRows, (start, end) =>
        {
            for (var i = start; i < end; i++)
            {
                var (indices, values) = (points[i].Indices, points[i].Values);
                for (var k = 0; k < indices.Length; k++)
                {
                    columns[indices[k] - features.First][i] = values[k];
                }
            }
        });
        return new(new Matrix(points.Length, columns), features.First);
    }

    internal override Matrix ToMatrix() => rows;

    internal override double FeatureZero(int point) => Features.Contains(0) ? rows[point, 0] : 0;

    internal override PointSet Select(int[] points) => new DensePoints(rows.SelectRows(points), Features.First);

    internal override PointSet Between(int start, int end) =>
        new DensePoints(new(end - start, Array.ConvertAll(rows.Columns, column => column[start..end])), Features.First);

    internal override void Dots(SparseVector x, Span<double> result)
    {
        var (inside, _) = Features.Split(x);
        result.Clear();
        for (var start = 0; start < Count; start += Matrix.BlockRows)
        {
            Simd.AddCombination(rows.Columns, inside, start, result[start..Math.Min(Count, start + Matrix.BlockRows)]);
        }
    }

    // Differences are taken directly, because ‖x‖² + ‖y‖² − 2x·y loses digits for data far from the origin, such as BOLD.
    internal override void SquaredDistances(SparseVector x, Span<double> result)
    {
        var (inside, outside) = Features.Split(x);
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
}
