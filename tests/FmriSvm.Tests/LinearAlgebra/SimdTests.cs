using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.LinearAlgebra;

/// <summary>The vector loops against plain ones, at every length up to several vectors.</summary>
[Trait("Category", "Vector")]
public class SimdTests
{
    private readonly SplitMix64 random = new(1);

    [Fact]
    public void LoopsInDoublePrecision() => Assert.All(Enumerable.Range(0, 70), n =>
        {
            var (x, weights) = (Noise(n), Noise(1 + (n % 9)));
            var columns = Array.ConvertAll(weights, _ => Noise(n));
            double[] dots = new double[columns.Length],
                combination = [.. x],
                distances = [.. x],
                whitened = [.. x];
            Simd.Dots(columns, x, dots);
            Simd.AddCombination(columns, weights, 0, combination);
            Simd.AddSquaredDistances(columns, weights, 0, distances);
            Simd.SubtractPrevious(whitened, [0.3]);
            double[] scaled = [.. x],
                residuals = [.. columns[0]];
            Simd.ScaleAndDeflate(scaled, 0.5, residuals);

            Near(x.Select(value => value / 2), scaled);
            Near(x.Zip(columns[0], (value, d) => Math.Max(0, d - (value * value / 4))), residuals);

            Near(columns.Select(column => column.Zip(x, (a, b) => a * b).Sum()), dots);
            Near(dots, columns.Select(column => Simd.Dot(column, x)));
            Near(x.Select((value, i) => value + columns.Zip(weights, (column, w) => w * column[i]).Sum()), combination);
            Near(
                x.Select((value, i) => value + columns.Zip(weights, (column, w) => Math.Pow(column[i] - w, 2)).Sum()),
                distances
            );
            Near(x.Select((value, t) => t == 0 ? value : value - (0.3 * x[t - 1])), whitened);
        });

    [Fact]
    public void LoopsInSinglePrecision() => Assert.All(Enumerable.Range(1, 70), n =>
        {
            float[] x = Singles(n),
                y = Singles(n),
                sum = [.. y],
                points = Singles(n * (1 + (n % 6)));
            double[][] directions = [.. x.Select(_ => Noise(n))];
            Simd.AddScaled(x, 0.5f, sum);

            Near([x.Zip(y, (a, b) => (double)a * b).Sum()], [Simd.Dot(x, y)], 1e-4);
            Near(x.Zip(y, (a, b) => (0.5 * a) + b), sum.Select(value => (double)value), 1e-6);
            var (packed, count) = (new Directions<float>(directions), points.Length / n);
            var rows = new float[Tile<float>.Points * packed.Width];
            packed.Project(points, count, n, rows, packed.Width);
            Near(
                points.Chunk(n).SelectMany(point => directions.Select(d => point.Zip(d, (a, b) => a * b).Sum())),
                rows.Chunk(packed.Width).Take(count).SelectMany(row => row[..n]).Select(value => (double)value),
                1e-4
            );
        });

    [Fact]
    public void TheLaplaciansFormAcrossBlocks()
    {
        const int N = 20_000;
        static double Weight(int i, int j) => (i + j) % 7;
        int[] steps = [-300, -1, 1, 300];
        var graph = Graph.Create(N, i => steps.Select(step => i + step).Where(j => j is >= 0 and < N));
        var g = Matrix.Create(N, 5, (_, _) => random.NextGaussian());
        var form = LaplacianForm.Of(
            WeightedGraph.Create(graph, Weight, Execution.Sequential),
            g,
            new() { Threads = 2 }
        );
        double Plain(int a, int b) =>
            Enumerable
                .Range(0, N)
                .Sum(i =>
                    graph.Neighbours(i).ToArray().Sum(j => Weight(i, j) * (g[i, a] - g[j, a]) * (g[i, b] - g[j, b]) / 2)
                );
        Near([Plain(0, 0), Plain(1, 4), Plain(4, 4)], [form[0, 0], form[1, 4], form[4, 4]], 1e-6);
    }

    private static void Near(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance = 1e-12) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= tolerance);

    private double[] Noise(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextGaussian())];

    private float[] Singles(int count) => Array.ConvertAll(Noise(count), value => (float)value);
}
