using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>A small dual problem from a seed, with its kernel written out plainly so that tests need not trust the solver's.</summary>
internal sealed record GeneratedProblem(double[][] Points, Kernel Kernel, bool[] Positive, double[] Costs, double? Nu)
{
    public const double Tolerance = 1e-7;

    public SolverOptions Options { get; init; } = new() { Tolerance = Tolerance };

    public int Size => Points.Length;

    public static GeneratedProblem From(int seed, bool? oneClass = null, int largest = 60)
    {
        var random = new SplitMix64((ulong)seed);
        T Any<T>(params T[] choices) => choices[random.NextIndex(choices.Length)];
        var (size, dimension) = (2 + random.NextIndex(largest), Any(1, 2, 3, 9));
        bool[] positive = [true, false, .. Enumerable.Range(2, size - 2).Select(_ => random.NextUniform() < 0.4)];
        var coarse = Any(false, false, true);
        double Coordinate(bool side) =>
            (side ? 0.4 : 0) + (0.5 * random.NextGaussian()) is var x && coarse ? Math.Round(2 * x) / 2 : x;
        var (cost, weight) = (Any(0.05, 1, 20), Any(1, 1, 3.5));
        return new(
            [.. positive.Select(side => Enumerable.Range(0, dimension).Select(_ => Coordinate(side)).ToArray())],
            Any<Kernel>(
                new LinearKernel(),
                new RbfKernel(Any(0.05, 0.5, 4)),
                new RbfKernel(1),
                new PolynomialKernel(Any(2, 3), 0.3, Any(0, 1))
            ),
            positive,
            [.. positive.Select(side => side ? cost * weight : cost)],
            oneClass ?? Any(true, false) ? 0.03 + (0.9 * random.NextUniform()) : null
        );
    }

    public static PointSet Dense(double[][] points) =>
        PointSet.FromRows(Matrix.Create(points.Length, points[0].Length, (i, k) => points[i][k]));

    public static double Plain(Kernel kernel, double[] x, double[] y) =>
        kernel switch
        {
            RbfKernel k => Math.Exp(-k.Gamma * x.Zip(y, (a, b) => (a - b) * (a - b)).Sum()),
            PolynomialKernel k => Math.Pow((k.Gamma * Plain(new LinearKernel(), x, y)) + k.Coef0, k.Degree),
            SigmoidKernel k => Math.Tanh((k.Gamma * Plain(new LinearKernel(), x, y)) + k.Coef0),
            _ => x.Zip(y, (a, b) => a * b).Sum(),
        };

    public double K(int i, int j) => Plain(Kernel, Points[i], Points[j]);

    /// <summary>y; +1 throughout for one class.</summary>
    public int Sign(int i) => Nu is not null || Positive[i] ? 1 : -1;

    /// <summary>The upper bound on α.</summary>
    public double Bound(int i) => Nu is null ? Costs[i] : 1;

    /// <summary>Kβ.</summary>
    public double[] Expansion(DualSolution solution) =>
        [.. Points.Select((_, i) => solution.Coefficients.Select((beta, j) => beta * K(i, j)).Sum())];

    public DualSolution Solve(SolverPath path, KernelMatrix kernel = null, int threads = 1)
    {
        var execution = new Execution { Threads = threads };
        var problem = Nu is { } nu ? DualProblem.OneClass(Size, nu) : DualProblem.TwoClass([.. Positive], [.. Costs]);
        return DualSolver
            .For(kernel ?? new(Kernel, Dense(Points)), Options with { Path = path }, execution)
            .Solve(problem, execution);
    }

    public GeneratedProblem Rows(IReadOnlyList<int> rows) =>
        this with
        {
            Points = [.. rows.Select(i => Points[i])],
            Positive = [.. rows.Select(i => Positive[i])],
            Costs = [.. rows.Select(i => Costs[i])],
        };
}
