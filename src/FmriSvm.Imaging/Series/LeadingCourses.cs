using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Series;

/// <summary>
/// The leading eigenpairs of C = Σ yyᵀ over some courses y, by subspace iteration. It never forms C, so its cost is linear in
/// the number of volumes. A basis Q, at first of some of the courses, is replaced by a basis of CQ. The eigenpairs of the small
/// matrix QᵀCQ then give those of C.
/// </summary>
internal static class LeadingCourses
{
    private const int Iterations = 3;

    /// <param name="series">The courses.</param>
    /// <param name="volumes">The part of each that counts.</param>
    /// <param name="count">The number of pairs.</param>
    /// <param name="clean">Removes the components that no y has, such as drift, which rounding would otherwise let into the basis.</param>
    /// <param name="execution">How to run.</param>
    public static SymmetricEigen Of(
        TimeSeries series,
        Range volumes,
        int count,
        Func<double[], double[]> clean,
        Execution execution
    )
    {
        var length = volumes.GetOffsetAndLength(series.Length).Length;
        var product = new Matrix(
            length,
            [.. Enumerable.Range(0, count).Select(k => series.Course(k * series.VoxelCount / count)[volumes])]
        );
        var basis = product;
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            basis = new(length, Projector.Of(product.Columns.Select(clean)).Basis);
            var scores = series.Project(volumes, basis.Columns, execution);
            product = Products.SumOfOuterProducts(
                length,
                (site, y) => TensorPrimitives.ConvertChecked(series[site][volumes], y),
                scores.Length,
                (site, score) => TensorPrimitives.ConvertChecked(scores[site], score),
                series.VoxelCount,
                execution
            );
        }

        var small = basis.Transposed().Times(product, execution);
        var pairs = SymmetricEigen.Of(
            Matrix.Create(small.RowCount, small.RowCount, (i, j) => (small[i, j] + small[j, i]) / 2),
            execution
        );
        return pairs with { Vectors = basis.Times(pairs.Vectors, execution) };
    }
}
