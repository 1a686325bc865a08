using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Connectivity;

/// <summary>
/// Matrices of connectivity, from courses with a row for each volume and a column for each region. A region whose course is
/// constant or holds NaN takes no part, and has NaN in its row and its column.
/// </summary>
public static class Connectome
{
    /// <summary>Pearson's correlations.</summary>
    public static Matrix Correlation(Matrix courses, Execution execution) =>
        OfUsable(courses, centred => UnitDiagonal(centred.CrossProduct(execution), sign: 1));

    /// <summary>The correlation of each pair given all other regions: −Pᵢⱼ / √(PᵢᵢPⱼⱼ), where P is the inverse of <see cref="Covariance"/>.</summary>
    public static Matrix PartialCorrelation(Matrix courses, Execution execution) => OfUsable(courses, centred =>
        {
            var eigen = SymmetricEigen.Of(Shrunk(centred, execution), execution);
            return UnitDiagonal(eigen.Apply(value => 1 / value, execution), sign: -1);
        });

    /// <summary>
    /// Ledoit and Wolf's (2004) covariance, (1 − δ)S + δmI. S is the sample covariance of the n rows xₜ, and m its mean variance.
    /// The shrinkage δ is Σ‖xₜxₜᵀ − S‖² / n² over ‖S − mI‖², and at most 1. It can be inverted even with more regions than volumes.
    /// </summary>
    public static Matrix Covariance(Matrix courses, Execution execution) =>
        OfUsable(courses, centred => Shrunk(centred, execution));

    private static Matrix Shrunk(Matrix centred, Execution execution)
    {
        var (n, size, products) = ((double)centred.RowCount, centred.ColumnCount, centred.CrossProduct(execution));
        var mean = Enumerable.Range(0, size).Sum(k => products[k, k]) / n / size;
        var squares = products.Columns.Sum(column => Simd.Dot(column, column)) / (n * n);
        var fourth = centred.Transposed().Columns.Sum(row => Math.Pow(Simd.Dot(row, row), 2));
        var (error, distance) = (((fourth / n) - squares) / n, squares - (size * mean * mean));
        var shrinkage = distance > 0 ? Math.Clamp(error / distance, 0, 1) : 0;
        return Matrix.Create(size, size, (i, j) =>
            ((1 - shrinkage) * products[i, j] / n) + (i == j ? shrinkage * mean : 0)
        );
    }

    private static Matrix UnitDiagonal(Matrix matrix, int sign) =>
        Matrix.Create(matrix.RowCount, matrix.RowCount, (i, j) =>
            i == j ? 1 : Math.Clamp(sign * matrix[i, j] / Math.Sqrt(matrix[i, i] * matrix[j, j]), -1, 1)
        );

    private static Matrix OfUsable(Matrix courses, Func<Matrix, Matrix> ofCentred)
    {
        var size = courses.ColumnCount;
        var usable = Indexing.Where(size, k =>
            courses.Columns[k] is [var first, ..] column
            && TensorPrimitives.IsFiniteAll<double>(column)
            && column.AsSpan().ContainsAnyExcept(first)
        );
        static double[] Centred(double[] column) =>
            column.Average() is var mean ? Array.ConvertAll(column, value => value - mean) : [];
        var small = ofCentred(new(courses.RowCount, [.. courses.Columns.Gather(usable).Select(Centred)]));
        int[] place = [.. Enumerable.Range(0, size).Select(k => Array.BinarySearch(usable, k))];
        return Matrix.Create(size, size, (i, j) =>
            place[i] < 0 || place[j] < 0 ? double.NaN : small[place[i], place[j]]
        );
    }
}
