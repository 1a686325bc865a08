using System.Numerics.Tensors;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Connectivity;

/// <summary>
/// The tangent space of covariances at their geometric mean G (Varoquaux et al., 2010). A covariance C becomes ln(G^−½ C G^−½), whose
/// entries are far less entangled than correlations are. G is the matrix at which those logarithms average to zero.
/// </summary>
public sealed class TangentSpace
{
    private const int MostSteps = 30;

    // The search for G ends when the mean logarithm's entries have this root mean square.
    private const double Tolerance = 1e-6;

    // The logarithm of an eigenvalue below this share of the largest would be ruled by noise, and by the rounding of a table's digits.
    private const double Singular = 1e-4;

    private readonly Matrix whitening;

    private TangentSpace(Matrix whitening) => this.whitening = whitening;

    /// <summary>Whether a matrix is well clear of being singular. Every covariance here must be positive definite.</summary>
    public static bool Admits(Matrix covariance, Execution execution) =>
        SymmetricEigen.Of(covariance, execution).Values is var values && values[^1] > Singular * values[0];

    /// <summary>Finds G by gradient descent, G ← G^½ exp(s · mean logarithm) G^½. The step s is halved whenever it overshoots.</summary>
    public static TangentSpace Of(ImmutableArray<Matrix> covariances, Execution execution)
    {
        execution.Begin("Finding the mean of the covariances");
        var (mean, step, before) = (Mean(covariances), 1.0, double.PositiveInfinity);
        for (var round = 1; ; round++)
        {
            var eigen = SymmetricEigen.Of(mean, execution);
            var space = new TangentSpace(eigen.Apply(value => 1 / Math.Sqrt(value), execution));
            var slope = Mean(
                execution.Map(covariances.Length, k => space.Embed(covariances[k], execution with { Threads = 1 }))
            );
            var size = Math.Sqrt(slope.Columns.Average(column => Math.Pow(Projector.Norm(column), 2)) / slope.RowCount);
            if (size < Tolerance || round == MostSteps)
            {
                return space;
            }

            (step, before) = (size > 0.7 * before ? step / 2 : step, size);
            mean = Between(
                eigen.Apply(Math.Sqrt, execution),
                SymmetricEigen.Of(slope, execution).Apply(value => Math.Exp(step * value), execution),
                execution
            );
        }
    }

    /// <summary>A covariance's place in the space.</summary>
    public Matrix Embed(Matrix covariance, Execution execution) =>
        SymmetricEigen.Of(Between(whitening, covariance, execution), execution).Apply(Math.Log, execution);

    private static Matrix Between(Matrix outer, Matrix inner, Execution execution) =>
        outer.TimesTransposed(inner, execution).TimesTransposed(outer, execution);

    private static Matrix Mean(ImmutableArray<Matrix> matrices)
    {
        var sums = Array.ConvertAll(matrices[0].Columns, column => new double[column.Length]);
        foreach (var (column, sum) in matrices.SelectMany(matrix => matrix.Columns.Zip(sums)))
        {
            TensorPrimitives.MultiplyAdd<double>(column, 1.0 / matrices.Length, sum, sum);
        }

        return new(sums.Length, sums);
    }
}
