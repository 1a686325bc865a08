using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Tests.Learning;

[Trait("Category", "Vector")]
public class KernelTests
{
    [Property]
    public void Rows_equal_the_plain_formula(DoNotSize<int> seed, bool sigmoid)
    {
        var problem = GeneratedProblem.From(seed.Item, largest: 1200);
        problem = sigmoid ? problem with { Kernel = new SigmoidKernel(0.8, -0.2) } : problem;
        var row = new double[problem.Size];
        new SharedRows(new(problem.Kernel, GeneratedProblem.Dense(problem.Points)), Execution.Sequential).Row(1, row);
        Assert.All(row, (value, j) => Assert.Equal(problem.K(1, j), value, 1e-12));
    }

    [Property]
    public void Vector_loops_equal_plain_ones(ulong seed, byte length, byte offset)
    {
        var random = new SplitMix64(seed);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextGaussian())];
        var weights = Draw(offset % 11);
        var columns = Array.ConvertAll(weights, _ => Draw(offset + length));
        var (x, y) = (Draw(length), Draw(length));
        var (combined, distances) = (x.ToArray(), x.ToArray());
        Simd.AddCombination(columns, weights, offset, combined);
        Simd.AddSquaredDistances(columns, weights, offset, distances);

        Assert.Equal(x.Zip(y, (a, b) => a * b).Sum(), Simd.Dot(x, y), 1e-11);
        Assert.Equal(
            x.Zip(y, (a, b) => a * b).Sum(),
            Simd.Dot(Array.ConvertAll(x, v => (float)v), Array.ConvertAll(y, v => (float)v)),
            1e-4
        );
        Assert.All(x, (start, i) =>
            Assert.Equal(start + weights.Select((w, k) => w * columns[k][offset + i]).Sum(), combined[i], 1e-11)
        );
        Assert.All(x, (start, i) =>
            Assert.Equal(
                start + weights.Select((w, k) => Math.Pow(w - columns[k][offset + i], 2)).Sum(),
                distances[i],
                1e-11
            )
        );
    }

    [Property]
    public void The_factor_is_within_its_tolerance_everywhere(DoNotSize<int> seed)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var factor = Factor(problem, 1e-4);
        Assert.InRange((Gram(factor.Rows) - Plain(problem)).Enumerate().Max(Math.Abs), 0, factor.LargestError + 1e-11);
        Assert.InRange(factor.LargestError, 0, 1e-4);
    }

    [Property]
    public void Regularising_the_factor_equals_the_dense_formula(DoNotSize<int> seed, bool strong)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var (n, strength) = (problem.Size, strong ? 2 : 0.001);
        static double Theta(int i, int j) => i != j && (i + j) % 3 == 0 ? 1.0 / (1 + i + j) : 0;
        var graph = WeightedGraph.Create(
            Graph.Create(n, i => Enumerable.Range(0, n).Where(j => Theta(i, j) > 0)),
            Theta,
            Execution.Sequential
        );
        var regularised = LaplacianKernel.Regularise(Factor(problem, 1e-12), graph, strength, Execution.Sequential);

        var (k, theta) = (Plain(problem), CreateMatrix.Dense(n, n, Theta));
        var m = strength * (CreateMatrix.DenseOfDiagonalVector(theta.RowSums()) - theta);
        var expected = k - (k * (CreateMatrix.DenseIdentity<double>(n) + (m * k)).Solve(m * k));
        Assert.InRange((Gram(((DensePoints)regularised.Points).Rows) - expected).Enumerate().Max(Math.Abs), 0, 1e-8);
    }

    private static KernelFactor Factor(GeneratedProblem problem, double tolerance) =>
        KernelFactor.Compute(
            new(problem.Kernel, GeneratedProblem.Dense(problem.Points)),
            tolerance,
            int.MaxValue,
            Execution.Sequential
        );

    private static Matrix<double> Plain(GeneratedProblem problem) =>
        CreateMatrix.Dense(problem.Size, problem.Size, problem.K);

    private static Matrix<double> Gram(Matrix g) =>
        CreateMatrix.Dense(g.RowCount, g.RowCount, (i, j) =>
            Enumerable.Range(0, g.ColumnCount).Sum(c => g[i, c] * g[j, c])
        );
}
