using System.Globalization;
using System.Text;
using FmriSvm.Experiments.Benchmarks;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>The solver for large RBF problems, and the quick routines under it.</summary>
[Trait("Category", "Vector")]
public class WorkingSetTests
{
    private static readonly SolverProblem Data = SolverProblem.Gaussians(1301, 9, 2.6);

    [Theory]
    [InlineData("c-svc", true)]
    [InlineData("c-svc", false)]
    [InlineData("held-out", true)]
    [InlineData("one-class", true)]
    [InlineData("nu-svc", true)]
    [InlineData("nu-svr", true)]
    public void Meets_the_KKT_conditions_of_the_exact_kernel_alike_on_any_threads(string machine, bool shrinking)
    {
        // The points lie far from the origin, where a product of coordinates would lose digits.
        var n = Data.Features.RowCount;
        var kernel = new KernelMatrix(
            Data.Kernel,
            PointSet.FromRows(
                Matrix.Create(machine == "nu-svr" ? 2 * n : n, 9, (i, k) => 1e6 + Data.Features[i % n, k])
            )
        );
        var problem = machine switch
        {
            "c-svc" => Data.Dual,
            "held-out" => Data.Dual.Without(0, [.. Enumerable.Range(0, n).Select(i => i % 5)]),
            "one-class" => DualProblem.OneClass(n, 0.6),
            "nu-svc" => DualProblem.NuTwoClass(Data.Positive, [.. Enumerable.Repeat(1.0, n)], 0.5),
            _ => DualProblem.NuRegression([.. Data.Features.Columns[0]], [.. Enumerable.Repeat(1.0, n)], 0.5),
        };
        Iterate Solve(int threads) =>
            WorkingSetSolver.Solve(
                RbfBlocks.Of(kernel, Execution.Sequential),
                problem,
                new() { Shrinking = shrinking },
                new() { Threads = threads }
            );

        var found = Solve(1);
        double[] exact =
        [
            .. kernel
                .Multiply([.. Enumerable.Range(0, kernel.Size)], found.Beta, Execution.Sequential)
                .Zip(problem.Linear, (product, q) => product + q),
        ];
        Assert.Equal(StopReason.Converged, found.StopReason);
        Assert.Equal(exact, found.Gradient, (a, b) => Math.Abs(a - b) < 1e-8);
        Assert.InRange(Optimality.Of(problem, found.Beta, exact).Gap, 0, 1e-3 + 1e-8);
        Assert.Equal(problem.Sums, problem.GroupSums(found.Beta), (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.All(found.Beta, (beta, i) => Assert.InRange(beta, problem.Lower[i], problem.Upper[i]));
        Assert.Equal(found.Beta, Solve(3).Beta);
    }

    [Fact]
    public void Stops_at_the_iteration_limit_and_leaves_far_flung_points_to_plain_SMO()
    {
        var points = PointSet.FromRows(Data.Features);
        var stopped = WorkingSetSolver.Solve(
            RbfBlocks.Of(new(Data.Kernel, points), Execution.Sequential),
            Data.Dual,
            new() { MaxIterations = 300 },
            Execution.Sequential
        );
        Assert.Equal((300, StopReason.IterationLimit), (stopped.Steps, stopped.StopReason));
        Assert.Null(RbfBlocks.Of(new(new RbfKernel(1000), points), Execution.Sequential));
    }

    [FactNeeding("svm-train")]
    public void Reaches_LIBSVMs_objective_on_a_large_problem()
    {
        using var scratch = new Scratch();
        var problem = SolverProblem.Gaussians(WorkingSetSolver.FewestPoints + 100, 20, 2.6);
        problem.Write(scratch["data"]);
        static double Objective(ToolRun run) =>
            double.Parse(run.Succeeds().Out.Split("obj = ")[1].Split(',')[0], CultureInfo.InvariantCulture);
        Assert.Equal(
            Objective(ToolRun.Outside("svm-train", scratch["data"], scratch["theirs"])),
            Objective(ToolRun.Of("svm", "train", scratch["data"], scratch["ours"])),
            2e-3
        );
    }

    [Property]
    public void The_exponential_is_the_librarys_within_rounding(ulong seed)
    {
        var random = new SplitMix64(seed);
        double[] exponents =
        [
            0,
            1e-12,
            -699,
            .. Enumerable.Range(0, 61).Select(_ => -Math.Pow(600, random.NextUniform()) * random.NextUniform()),
        ];
        double[] values = [.. exponents];
        Exponential.InPlace(values);
        Assert.All(values, (value, k) => Assert.InRange(value / Math.Exp(exponents[k]), 1 - 1e-15, 1 + 1e-15));
    }

    [Property(MaxTest = 3)]
    public void Many_points_are_predicted_by_blocks_as_each_is_alone(ulong seed)
    {
        var random = new SplitMix64(seed);
        PointSet Points(int count) => PointSet.FromRows(Matrix.Create(count, 7, (_, _) => 1e3 + random.NextGaussian()));
        var (model, points) = (
            Svm.TrainOneClass(Points(700), new RbfKernel(0.1), 0.8, new(), Execution.Sequential).Model,
            Points(601)
        );
        double Alone(int i) => model.Predict(points.Select([i]), Execution.Sequential)[0].DecisionValues[0];

        Assert.NotNull(
            RbfBlocks.Sums(
                model.Kernel,
                points,
                model.SupportVectors,
                model.Coefficients.Columns[0],
                Execution.Sequential
            )
        );
        Assert.All(model.PredictByBlocks(points, new() { Threads = 2 }), (own, i) =>
            Assert.Equal(Alone(i), own.DecisionValues[0], 1e-9)
        );
    }

    [Property(MaxTest = 300)]
    public void A_plain_pair_is_read_and_written_as_the_general_routines_do(ulong seed)
    {
        var random = new SplitMix64(seed);
        var value = Math.Round(random.NextGaussian() * Math.Pow(10, random.NextIndex(14) - 6), random.NextIndex(13));
        var (line, expected) = (new StringBuilder(), $"37:{CFormat.Exact(value)} ");
        PlainPair.Write(line, 37, value);
        Assert.Equal(expected, line.ToString());
        Assert.Equal(
            [value, 1.5],
            new SparseLine("file", 1, $"1 {expected} 40:1.50".AsMemory())
                .Parse(new double[1], [])
                .Features.Values.ToArray()
        );
    }
}
