using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;
using FmriSvm.Tests.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Learning;

[Properties(MaxTest = 60, Arbitrary = [typeof(Arbitraries)])]
public class FastIcaTests
{
    /// <summary>The cloud with one more point outside it, so that it is never constant.</summary>
    private static Cloud Varied(Cloud cloud) => new([.. cloud.Rows, [.. cloud.Rows[0].Select(_ => 3.0)]]);

    private static (Matrix Sources, Matrix Points) Mixture(ulong seed)
    {
        var random = new SplitMix64(seed);
        var laplace = Matrix.Create(3000, 4, (_, _) =>
            Math.Log((1 - random.NextUniform()) / (1 - random.NextUniform()))
        );
        var mixing = Matrix.Create(6, 4, (_, _) => random.NextGaussian());
        return (laplace, Matrix.Create(3000, 6, (i, j) => 5 + Simd.Dot(laplace.Row(i), mixing.Row(j))));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Mixed_Laplace_sources_come_back(ulong seed)
    {
        var (sources, points) = Mixture(seed);
        var found = Fit(points, 4, seed, Execution.Sequential);
        Assert.True(found.Converged);
        Assert.All(sources.Columns, source =>
            Assert.InRange(found.Sources.Columns.Max(s => Math.Abs(Correlation.Pearson(s, source))), 0.99, 1)
        );
    }

    [Fact]
    public void Sources_and_mixing_rebuild_the_centred_points_and_stop_at_their_rank()
    {
        var points = Mixture(4).Points;
        var found = Fit(points, 6, 1, new() { Threads = 2 });
        Assert.Equal(4, found.Sources.ColumnCount);
        Assert.All(Enumerable.Range(0, 6), j =>
            Assert.Equal(
                points[17, j] - points.Columns[j].Average(),
                Simd.Dot(found.Sources.Row(17), found.Mixing.Row(j)),
                1e-8
            )
        );
        Assert.Equal(Fit(points, 6, 1, Execution.Sequential).Sources.Columns, found.Sources.Columns);
    }

    [Property]
    public void Sources_are_white_and_rebuild_the_best_approximation_of_their_rank(
        Cloud generated,
        byte extra,
        ulong seed
    )
    {
        var points = Varied(generated).Matrix;
        var found = Fit(points, 1 + (extra % 4), seed, Execution.Sequential);
        var (centred, sources) = (points.CentredOn(points).ToDense(), found.Sources.ToDense());
        var singular = centred.Svd(false).S;
        var rank = Math.Min(1 + (extra % 4), singular.Count(value => value > 1e-5 * singular[0]));

        Assert.Equal(new double[rank], sources.ColumnSums(), Matrices.Within(1e-8));
        Matrices.AssertClose(
            MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseIdentity<double>(rank),
            sources.TransposeThisAndMultiply(sources) / points.RowCount,
            1e-8
        );
        Assert.Equal(
            Math.Sqrt(singular.Skip(rank).Sum(value => value * value)),
            (centred - sources.TransposeAndMultiply(found.Mixing.ToDense())).FrobeniusNorm(),
            1e-8
        );
    }

    [Property]
    public void The_scale_of_the_points_goes_into_the_mixing_alone(Cloud generated, Scale scale, ulong seed)
    {
        var cloud = Varied(generated);
        IndependentComponents Fit(double factor) =>
            FastIcaTests.Fit(cloud.Map((x, _) => factor * x).Matrix, 3, seed, Execution.Sequential);
        var (plain, scaled) = (Fit(1), Fit(scale.Factor));
        Matrices.AssertClose(plain.Sources.ToDense(), scaled.Sources.ToDense(), 1e-9);
        Matrices.AssertClose(scale.Factor * plain.Mixing.ToDense(), scaled.Mixing.ToDense(), 1e-9);
    }

    [Fact]
    public void Constant_data_are_refused() =>
        Assert.Throws<InvalidInputException>(() => Fit(Matrix.Create(8, 3, (_, _) => 0), 2, 1, Execution.Sequential));

    private static IndependentComponents Fit(Matrix points, int components, ulong seed, Execution execution) =>
        FastIca.Fit(
            new(points.RowCount, points.ColumnCount, (i, point) => points.Row(i).CopyTo(point), execution),
            components,
            seed,
            execution
        );
}
