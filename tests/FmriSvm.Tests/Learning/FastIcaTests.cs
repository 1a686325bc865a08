using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Learning;

public class FastIcaTests
{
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
        var found = FastIca.Fit(points, 4, seed, Execution.Sequential);
        Assert.True(found.Converged);
        Assert.All(sources.Columns, source =>
            Assert.InRange(found.Sources.Columns.Max(s => Math.Abs(Correlation.Pearson(s, source))), 0.99, 1)
        );
    }

    [Fact]
    public void Sources_and_mixing_rebuild_the_centred_points_and_stop_at_their_rank()
    {
        var points = Mixture(4).Points;
        var found = FastIca.Fit(points, 6, 1, new() { Threads = 2 });
        Assert.Equal(4, found.Sources.ColumnCount);
        Assert.All(Enumerable.Range(0, 6), j =>
            Assert.Equal(
                points[17, j] - points.Columns[j].Average(),
                Simd.Dot(found.Sources.Row(17), found.Mixing.Row(j)),
                1e-8
            )
        );
        Assert.Equal(FastIca.Fit(points, 6, 1, Execution.Sequential).Sources.Columns, found.Sources.Columns);
    }

    [Fact]
    public void Constant_data_are_refused() =>
        Assert.Throws<InvalidInputException>(() =>
            FastIca.Fit(Matrix.Create(8, 3, (_, _) => 0), 2, 1, Execution.Sequential)
        );
}
