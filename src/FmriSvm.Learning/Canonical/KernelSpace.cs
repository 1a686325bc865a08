using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Learning.Canonical;

/// <summary>Operations on the kernel matrix of all points that learn from some of them alone.</summary>
internal static class KernelSpace
{
    /// <summary>exp(−d²/w) from a linear kernel, where the width w is the median d² between distinct training points.</summary>
    public static (Matrix Kernel, double Width) Rbf(Matrix gram, int[] training)
    {
        double SquaredDistance(int i, int j) => Math.Max(0, gram[i, i] + gram[j, j] - (2 * gram[i, j]));
        var rounding = 1e-12 * training.Max(i => gram[i, i]);
        var width = training
            .SelectMany((j, position) => training.Take(position).Select(i => SquaredDistance(i, j)))
            .Where(distance => distance > rounding)
            .DefaultIfEmpty(1)
            .Median();
        return (Matrix.Create(gram.RowCount, gram.RowCount, (i, j) => Math.Exp(-SquaredDistance(i, j) / width)), width);
    }

    /// <summary>The kernel between <paramref name="rows"/> and the training points, with the origin at the training mean.</summary>
    public static Matrix Centred(Matrix kernel, int[] rows, int[] training)
    {
        var means = Means(kernel, training);
        var overall = means.Gather(training).Average();
        return Matrix.Create(rows.Length, training.Length, (i, j) =>
            kernel[rows[i], training[j]] - means[rows[i]] - means[training[j]] + overall
        );
    }

    /// <summary>The mean squared distance of the training points from their mean: trace(K)/n of their centred kernel.</summary>
    public static double Spread(Matrix kernel, int[] training)
    {
        var means = Means(kernel, training);
        return training.Average(i => kernel[i, i] - means[i]);
    }

    /// <summary>
    /// Kernel PCA: every point's coordinates along the principal axes of the training points. Inner products with
    /// training points are kept exactly, so a linear method on the coordinates is the kernel method.
    /// </summary>
    public static Matrix Coordinates(Matrix kernel, int[] training, Execution execution)
    {
        var centred = Centred(kernel, [.. Enumerable.Range(0, kernel.RowCount)], training);
        var (values, vectors) = SymmetricEigen
            .Of(centred.SelectRows(training), execution)
            .Significant(training.Max(i => kernel[i, i]));
        return centred.Times(vectors.ScaledColumns(k => 1 / Math.Sqrt(values[k])), execution);
    }

    /// <summary>Kα at every point, for coefficients α on the training points.</summary>
    public static double[] Apply(Matrix kernel, int[] training, double[] alpha) =>
        new Matrix(kernel.RowCount, kernel.Columns.Gather(training)).Multiply(alpha, Execution.Sequential);

    private static double[] Means(Matrix kernel, int[] training) =>
        Apply(kernel, training, Array.ConvertAll(training, _ => 1.0 / training.Length));
}
