using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Learning.Canonical;

/// <summary>
/// Operations on a stored kernel matrix. The matrix covers all points, but whatever is estimated, such as a mean or a width,
/// comes from the training points alone.
/// </summary>
internal static class KernelSpace
{
    // Relative to the trace, a negative eigenvalue this small may come from kernel values that were rounded to six digits.
    private const double NegativeByRounding = 1e-6;

    /// <summary>
    /// The whole matrix, for methods that ignore where the origin is. A linear kernel's points are centred first, which keeps
    /// the digits of data far from the origin. A kernel that is not positive semidefinite on these points is refused.
    /// </summary>
    public static Matrix MatrixOf(KernelMatrix kernel, Execution execution)
    {
        if (kernel is { Kernel: LinearKernel, Points: DensePoints { Rows: var rows } })
        {
            var gram = rows.CentredOn(rows).Gram(execution);
            Array.ForEach(gram.Columns, column => KernelMatrix.RequireFinite(column));
            return gram;
        }

        kernel.Kernel.RequireSymmetric(kernel.Points);
        var matrix = new Matrix(kernel.Size, [.. execution.Map(kernel.Size, i => kernel.Against(kernel.Points[i]))]);
        if (kernel.Kernel is FunctionKernel or { IsPositiveSemidefinite: false })
        {
            var lowest = -SymmetricEigen.Leading(matrix.ScaledColumns(_ => -1), 1, execution).Values[0];
            if (lowest < -NegativeByRounding * Enumerable.Range(0, kernel.Size).Sum(i => matrix[i, i]))
            {
                throw new InvalidInputException(
                    Invariant(
                        $"The kernel must be positive semidefinite, but its matrix has the eigenvalue {lowest:G3}."
                    )
                );
            }
        }

        return matrix;
    }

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

    /// <summary>Whether the training points' spread is more than the rounding error of their kernel values.</summary>
    public static bool Varies(Matrix kernel, int[] training) =>
        Spread(kernel, training) > 1e-12 * training.Average(i => kernel[i, i]);

    /// <summary>
    /// Kernel PCA. Each axis is a column of coefficients on the centred training points, and every point gets a row of
    /// coordinates along the axes. Inner products with training points are kept exactly, so a linear method on the
    /// coordinates equals the kernel method.
    /// </summary>
    public static (Matrix Coordinates, Matrix Axes) PrincipalAxes(Matrix kernel, int[] training, Execution execution)
    {
        var centred = Centred(kernel, [.. Enumerable.Range(0, kernel.RowCount)], training);
        var (values, vectors) = SymmetricEigen
            .Of(centred.SelectRows(training), execution)
            .Significant(training.Max(i => kernel[i, i]));
        var axes = vectors.ScaledColumns(k => 1 / Math.Sqrt(values[k]));
        return (centred.Times(axes, execution), axes);
    }

    /// <summary>Kα at every point, for coefficients α on the training points.</summary>
    public static double[] Apply(Matrix kernel, int[] training, double[] alpha) =>
        new Matrix(kernel.RowCount, kernel.Columns.Gather(training)).Multiply(alpha, Execution.Sequential);

    private static double[] Means(Matrix kernel, int[] training) =>
        Apply(kernel, training, Array.ConvertAll(training, _ => 1.0 / training.Length));
}
