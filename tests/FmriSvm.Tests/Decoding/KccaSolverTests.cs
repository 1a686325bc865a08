using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using FmriSvm.Tests.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace FmriSvm.Tests.Decoding;

/// <summary>Fits on a subset of the points, from the decomposition of all. <see cref="KccaProperties"/> has KCCA's own laws.</summary>
[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries)])]
public class KccaSolverTests
{
    private const int Components = 3;

    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void Cheap_folds_equal_direct_fits(
        TwoViews views,
        Kernel ofFirst,
        Kernel ofSecond,
        Scale strength,
        Fraction share
    )
    {
        var (first, second) = (ofFirst.Plain(views.X), ofSecond.Plain(views.Y));
        var (all, kappa) = (Enumerable.Range(0, views.Count).ToArray(), strength.Factor);
        var heldOut = Array.FindAll(all, i => i % 2 == 1 && i < share.Value * views.Count);
        int[] training = [.. all.Except(heldOut)];

        // The textbook route, on the training points alone: A = U√(e/(e + λ)), and the SVD of A₁ᵀA₂.
        (Dense A, Dense Scores) Whitened(Dense kernel)
        {
            var centring = Dense.Build.DenseIdentity(training.Length) - (1.0 / training.Length);
            var rows =
                Dense.Build.Dense(views.Count, training.Length, (i, j) =>
                    kernel[i, training[j]] - training.Average(t => kernel[t, training[j]])
                ) * centring;
            var own = Dense.Build.DenseOfRowVectors(training.Select(rows.Row));
            var (evd, lambda) = (own.Evd(Symmetricity.Symmetric), kappa * own.Trace() / training.Length);
            var e = evd.D.Diagonal();
            var rounding = 1e-10 * Math.Max(e.Max(), training.Max(i => kernel[i, i]));
            Dense Scaled(Func<double, double> factor) =>
                evd.EigenVectors
                * Dense.Build.DiagonalOfDiagonalVector(e.Map(value => value > rounding ? factor(value) : 0));
            return (
                Scaled(value => Math.Sqrt(value / (value + lambda))),
                rows * Scaled(value => 1 / Math.Sqrt(value * (value + lambda)))
            );
        }

        var (one, other) = (Whitened(first), Whitened(second));
        var svd = one.A.TransposeThisAndMultiply(other.A).Svd();
        double[] Unit(Vector<double> scores) => [.. scores / Math.Sqrt(training.Sum(i => scores[i] * scores[i]))];
        var solver = new KccaSolver(
            KernelSpectrum.Of(first.ToMatrix(), all, One),
            KernelSpace.PrincipalAxes(second.ToMatrix(), training, One).Coordinates,
            One
        );
        var components = solver.Training(training, One)(kappa, Components);
        Assert.Equal(Math.Min(Components, svd.S.Count(rho => rho > 1e-5)), components.Length);
        foreach (var (k, component) in components.Index())
        {
            Assert.Equal(svd.S[k], component.Correlation, 1e-8);
            Assert.All(heldOut, i => Assert.Equal(0, component.Coefficients[i]));

            // Scores are unique only for a correlation that no other ties with.
            if (svd.S.Count(rho => Math.Abs(rho - svd.S[k]) < 1e-3) == 1)
            {
                AssertSameScores(Unit(one.Scores * svd.U.Column(k)), Unit(other.Scores * svd.VT.Row(k)), component);
            }
        }
    }

    [Fact]
    public void No_more_components_come_than_the_views_share()
    {
        var (line, all) = (Matrix.Create(36, 4, (i, k) => i * (k + 1.0)), Enumerable.Range(0, 36).ToArray());
        var solver = new KccaSolver(KernelSpectrum.Of(Gaussian(36, 9, 1).Gram(One), all, One), line, One);
        Assert.Single(solver.Training(all, One)(1, Components));
    }

    [Theory]
    [InlineData(100, 0.01, 0.1)]
    [InlineData(0, 1, 1000)]
    public void Kappa_is_small_where_shared_noise_must_be_cancelled_and_large_where_the_noise_is_white(
        double shared,
        double least,
        double most
    )
    {
        var (y, noise, common) = (Gaussian(200, 1, 1), Gaussian(200, 80, 2), Gaussian(200, 1, 3));
        var gram = Matrix
            .Create(200, 80, (i, k) => noise[i, k] + (k < 40 ? y[i, 0] : 0) + (shared * common[i, 0]))
            .Gram(One);
        KccaSolver Half(int first) => new(KernelSpectrum.Of(gram, [.. Enumerable.Range(first, 100)], One), y, One);
        Assert.InRange(KccaSolver.ChooseKappa(Half(0), Half(100), [.. Enumerable.Range(0, 200)], 1, One), least, most);
    }

    [Fact]
    public void The_error_and_the_correlation_are_those_of_the_chosen_points()
    {
        var component = new CanonicalComponent(1, [], [], [9, 1, 2, 3], [0, 4, 2, -1]);
        Assert.Equal(5.0 / 3, component.ErrorAt([1, 2, 3]), 1e-12);
        Assert.Equal(-1, component.CorrelationAt([1, 2]), 1e-12);
        Assert.Equal(double.NaN, component.CorrelationAt([1]));
    }

    [Property]
    public void The_RBF_width_is_the_median_squared_distance_between_distinct_training_points(Cloud cloud)
    {
        var training = Indexing.Where(cloud.Count, i => i % 3 != 2);
        var (kernel, width) = KernelSpace.Rbf(cloud.Matrix.Gram(One), training);
        var distances =
            from i in training
            from j in training
            where i < j
            select PlainKernel.SquaredDistance(cloud.Rows[i], cloud.Rows[j]);
        Assert.Equal(
            MathNet.Numerics.Statistics.Statistics.Median(distances.Where(d => d > 0).DefaultIfEmpty(1)),
            width,
            1e-12
        );
        AssertClose(new RbfKernel(1 / width).Plain(cloud), kernel.ToDense(), 1e-12);
    }

    private static void AssertSameScores(double[] first, double[] second, CanonicalComponent component)
    {
        var sign = Math.Sign(Simd.Dot(first, component.First));
        Assert.Equal([.. first, .. second], component.First.Concat(component.Second), (x, y) =>
            Math.Abs(x - (sign * y)) < 1e-7
        );
    }
}
