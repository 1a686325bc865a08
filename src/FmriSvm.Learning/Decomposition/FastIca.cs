using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.LinearAlgebra;
using Matrix = FmriSvm.Learning.LinearAlgebra.Matrix;

namespace FmriSvm.Learning.Decomposition;

/// <summary>Centred points as mixtures of sources, X ≈ SAᵀ. The order and the signs of the sources mean nothing.</summary>
/// <param name="Sources">S: a row for each point and a column for each source, with mean 0 and variance 1.</param>
/// <param name="Mixing">A: a row for each dimension of the points and a column for each source.</param>
/// <param name="Iterations">The fixed-point steps taken.</param>
/// <param name="Converged">False if the limit on steps was reached first, as happens when some sources are Gaussian.</param>
internal sealed record IndependentComponents(Matrix Sources, Matrix Mixing, int Iterations, bool Converged)
{
    /// <summary>The same components, by falling share of the variance, and each turned so that its source's long tail is positive.</summary>
    public IndependentComponents Ordered()
    {
        int[] order = [.. Indexing.Ascending(Array.ConvertAll(Mixing.Columns, column => -Simd.Dot(column, column)))];
        var signs = Array.ConvertAll(order, k => Sources.Columns[k].Sum(value => value * value * value) < 0 ? -1 : 1);
        Matrix Turned(Matrix matrix) =>
            Matrix.Create(matrix.RowCount, order.Length, (i, k) => signs[k] * matrix[i, order[k]]);
        return this with { Sources = Turned(Sources), Mixing = Turned(Mixing) };
    }
}

/// <summary>
/// Hyvärinen's FastICA with the tanh contrast and symmetric decorrelation. On whitened points Z it repeats
/// W ← tanh(WZ)Zᵀ / n − diag(mean(1 − tanh²(WZ))) W and W ← (WWᵀ)^(−½) W, until no row of W turns by more than
/// 1 − |cos| = 0.0001.
/// </summary>
internal static class FastIca
{
    private const int MostIterations = 200;
    private const double Tolerance = 1e-4;

    /// <summary>Unmixes the points into <paramref name="components"/> sources, or into fewer if their rank is lower.</summary>
    public static IndependentComponents Fit(PrincipalComponents pca, int components, ulong seed, Execution execution)
    {
        var k = Math.Min(Require.AtLeast(components, 1, "The number of components"), pca.Variances.Length);
        if (k == 0)
        {
            throw new InvalidInputException("The data are the same everywhere, so there are no components to find.");
        }

        var deviations = Array.ConvertAll(pca.Variances[..k], Math.Sqrt);
        var white = pca.Scores(k, execution);
        for (var j = 0; j < k; j++)
        {
            TensorPrimitives.Divide<double>(white.Columns[j], deviations[j], white.Columns[j]);
        }

        var random = new SplitMix64(seed);
        var unmixing = Orthogonal(CreateMatrix.Dense(k, k, (_, _) => random.NextGaussian()));
        var (iterations, converged) = (0, false);
        for (; iterations < MostIterations && !converged; iterations++)
        {
            var next = Orthogonal(Step(white, unmixing, execution));
            converged = next.TransposeAndMultiply(unmixing).Diagonal().AbsoluteMinimum() > 1 - Tolerance;
            unmixing = next;
        }

        var rows = unmixing.ToRowArrays();
        return new(
            new Matrix(white.RowCount, Array.ConvertAll(rows, row => white.Multiply(row, execution))),
            Matrix.Create(pca.Axes[0].Length, k, (i, source) =>
                rows[source].Select((weight, j) => pca.Axes[j][i] * deviations[j] * weight).Sum()
            ),
            iterations,
            converged
        );
    }

    private static Matrix<double> Step(Matrix white, Matrix<double> unmixing, Execution execution)
    {
        var rows = unmixing.ToRowArrays();
        execution.For(rows.Length, j =>
        {
            var contrast = white.Multiply(rows[j], Execution.Sequential);
            TensorPrimitives.Tanh<double>(contrast, contrast);
            var slope = white.RowCount - Simd.Dot(contrast, contrast);
            rows[j] = [.. white.TransposeMultiply(contrast).Zip(rows[j], (pull, w) => pull - (slope * w))];
        });
        return CreateMatrix.DenseOfRowArrays(rows);
    }

    /// <summary>(WWᵀ)^(−½) W, as UVᵀ of the singular value decomposition, which exists for a singular W too.</summary>
    private static Matrix<double> Orthogonal(Matrix<double> matrix)
    {
        var svd = matrix.Svd();
        return svd.U * svd.VT;
    }
}
