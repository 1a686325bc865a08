using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace FmriSvm.Tests.Decoding;

public class KernelCcaTests
{
    private const int Points = 36;
    private const int Components = 3;

    private static readonly Execution One = Execution.Sequential;
    private static readonly int[] All = [.. Enumerable.Range(0, Points)];

    [Property]
    public void With_linear_kernels_it_is_primal_ridge_CCA(byte width, byte strength, ulong seed)
    {
        var ((x, y), kappa) = (Views(width, seed), KernelCca.Kappas[strength % 6]);
        var (cx, cy) = (x.CentredOn(x).ToDense(), y.CentredOn(y).ToDense());
        Dense Whitening(Dense data)
        {
            var ridge = kappa * Math.Pow(data.FrobeniusNorm(), 2) / Points;
            var evd = (data.TransposeThisAndMultiply(data) + (ridge * Dense.Build.DenseIdentity(data.ColumnCount))).Evd(
                Symmetricity.Symmetric
            );
            return evd.EigenVectors * Dense.Build.DiagonalOfDiagonalVector(evd.D.Diagonal().Map(e => 1 / Math.Sqrt(e)));
        }

        var (wx, wy) = (cx * Whitening(cx), cy * Whitening(cy));
        var svd = wx.TransposeThisAndMultiply(wy).Svd();
        foreach (var (k, component) in Fit(x.Gram(One), y.Gram(One), All, All, kappa).Index())
        {
            Assert.Equal(svd.S[k], component.Correlation, 1e-9);
            AssertSameScores(
                [.. (wx * svd.U.Column(k)).Normalize(2)],
                [.. (wy * svd.VT.Row(k)).Normalize(2)],
                component
            );
        }
    }

    [Property]
    public void Correlations_lie_between_zero_and_one_and_descend(byte width, byte strength, bool rbf, ulong seed)
    {
        var (first, second) = Kernels(width, rbf, seed);
        double[] correlations =
        [
            .. Fit(first, second, All, All, Math.Pow(10, (strength % 9) - 6))
                .Select(component => component.Correlation),
        ];
        Assert.All(correlations, correlation => Assert.InRange(correlation, 0, 1));
        Assert.Equal(correlations.OrderDescending(), correlations);
    }

    [Property]
    public void The_views_can_be_swapped(byte width, byte strength, bool rbf, ulong seed)
    {
        var ((first, second), kappa, training) = (Kernels(width, rbf, seed), KernelCca.Kappas[strength % 6], All[5..]);
        foreach (
            var (one, swapped) in Fit(first, second, All, training, kappa).Zip(Fit(second, first, All, training, kappa))
        )
        {
            Assert.Equal(one.Correlation, swapped.Correlation, 1e-9);
            AssertSameScores(one.Second, one.First, swapped);
        }
    }

    [Property]
    public void Cheap_folds_equal_direct_fits(byte width, byte strength, bool rbf, ulong seed)
    {
        var ((first, second), kappa) = (Kernels(width, rbf, seed), KernelCca.Kappas[strength % 6]);
        int[] training =
        [
            .. new FmriSvm.Learning.Sampling.SplitMix64(seed).Shuffled(All).Skip(1 + (strength % 17)).Order(),
        ];

        // The textbook route, on the training points alone: A = U√(e/(e + λ)), and the SVD of A₁ᵀA₂.
        (Dense A, Dense Scores) Whitened(Matrix kernel)
        {
            var centring = Dense.Build.DenseIdentity(training.Length) - (1.0 / training.Length);
            var rows =
                Dense.Build.Dense(Points, training.Length, (i, j) =>
                    kernel[i, training[j]] - training.Average(t => kernel[t, training[j]])
                ) * centring;
            var own = Dense.Build.DenseOfRowVectors(training.Select(rows.Row));
            var (evd, lambda) = (own.Evd(Symmetricity.Symmetric), kappa * own.Trace() / training.Length);
            var e = evd.D.Diagonal();
            Dense Scaled(Func<double, double> factor) =>
                evd.EigenVectors
                * Dense.Build.DiagonalOfDiagonalVector(e.Map(value => value > 1e-10 * e.Max() ? factor(value) : 0));
            return (
                Scaled(value => Math.Sqrt(value / (value + lambda))),
                rows * Scaled(value => 1 / Math.Sqrt(value * (value + lambda)))
            );
        }

        var (one, other) = (Whitened(first), Whitened(second));
        var svd = one.A.TransposeThisAndMultiply(other.A).Svd();
        double[] Unit(Vector<double> scores) => [.. scores / Math.Sqrt(training.Sum(i => scores[i] * scores[i]))];
        foreach (var (k, component) in Fit(first, second, All, training, kappa).Index())
        {
            Assert.Equal(svd.S[k], component.Correlation, 1e-9);
            AssertSameScores(Unit(one.Scores * svd.U.Column(k)), Unit(other.Scores * svd.VT.Row(k)), component);
            Assert.All(All.Except(training), i => Assert.Equal(0, component.Coefficients[i]));
        }
    }

    [Fact]
    public void No_more_components_come_than_the_views_share()
    {
        var line = Matrix.Create(Points, 4, (i, k) => i * (k + 1.0));
        var analysis = new KernelCca(KernelSpectrum.Of(Gaussian(Points, 9, 1).Gram(One), All, One), line, One);
        Assert.Single(analysis.Training(All, One)(1, Components));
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
        KernelCca Half(int first) => new(KernelSpectrum.Of(gram, [.. Enumerable.Range(first, 100)], One), y, One);
        Assert.InRange(KernelCca.ChooseKappa(Half(0), Half(100), [.. Enumerable.Range(0, 200)], 1, One), least, most);
    }

    [Fact]
    public void The_error_and_the_correlation_are_those_of_the_chosen_points()
    {
        var component = new CanonicalComponent(1, [], [9, 1, 2, 3], [0, 4, 2, -1]);
        Assert.Equal(5.0 / 3, component.ErrorAt([1, 2, 3]), 1e-12);
        Assert.Equal(-1, component.CorrelationAt([1, 2]), 1e-12);
        Assert.Equal(double.NaN, component.CorrelationAt([1]));
    }

    /// <summary>Two related views away from the origin; the first may have more features than there are points.</summary>
    private static (Matrix X, Matrix Y) Views(byte width, ulong seed)
    {
        var (x, noise) = (Gaussian(Points, 4 + (width % 64), seed), Gaussian(Points, 5, seed + 1));
        return (
            Matrix.Create(Points, x.ColumnCount, (i, k) => 2 + x[i, k]),
            Matrix.Create(Points, 5, (i, k) => x[i, k % 4] + ((1 + k) * noise[i, k]) - 3)
        );
    }

    private static (Matrix First, Matrix Second) Kernels(byte width, bool rbf, ulong seed)
    {
        var (x, y) = Views(width, seed);
        Matrix Kernel(Matrix view) => rbf ? KernelSpace.Rbf(view.Gram(One), All).Kernel : view.Gram(One);
        return (Kernel(x), Kernel(y));
    }

    private static CanonicalComponent[] Fit(Matrix first, Matrix second, int[] decomposed, int[] training, double kappa)
    {
        var analysis = new KernelCca(
            KernelSpectrum.Of(first, decomposed, One),
            KernelSpace.Coordinates(second, training, One),
            One
        );
        var components = analysis.Training(training, One)(kappa, Components);
        Assert.Equal(Components, components.Length);
        return components;
    }

    private static void AssertSameScores(double[] first, double[] second, CanonicalComponent component)
    {
        var sign = Math.Sign(Simd.Dot(first, component.First));
        Assert.Equal([.. first, .. second], component.First.Concat(component.Second), (x, y) =>
            Math.Abs(x - (sign * y)) < 1e-7
        );
    }
}
