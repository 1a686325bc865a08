using FmriSvm.Experiments.Benchmarks;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>The shortcuts that only large problems take give the same answers as the direct computation.</summary>
[Trait("Category", "Vector")]
public class ShortcutTests
{
    private static readonly Execution One = Execution.Sequential;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ClassifyingThroughAFactorGivesTheExactLabelsAndTies(bool oneClass)
    {
        var (random, kernel) = (new SplitMix64(1), new RbfKernel(0.2));
        var rows = Matrix.Create(4000, 3, (_, _) => random.NextUniform());
        var training = oneClass
            ? Svm.TrainOneClass(PointSet.FromRows(rows), kernel, 0.3, new(), One)
            : Svm.TrainClassifier(
                PointSet.FromRows(rows),
                [.. rows.Columns[0].Select(x => x + random.NextUniform() > 1 ? 1 : 2)],
                kernel,
                new(),
                One
            );

        // Every tenth point may lie far from the training points, where the factor's error is large.
        var points = PointSet.FromRows(Matrix.Create(3000, 3, (i, _) => (i % 10 == 0 ? 6 : 1) * random.NextUniform()));
        var (exact, quick) = (
            training.Model.Predict(points, One),
            training.Model.Classify(points, 0.1, One).ToImmutableArray()
        );

        Assert.Equal(exact.Select(p => p.Label), quick.Select(p => p.Label));
        Assert.Contains(exact.Zip(quick), pair => pair.First.DecisionValues[0] != pair.Second.DecisionValues[0]);
        double[] Ties(ImmutableArray<Prediction> predictions) =>
            [.. predictions.Select(p => p.DecisionValues[0]).Where(f => Math.Abs(f) <= 0.1)];
        Assert.NotEmpty(Ties(exact));
        Assert.Equal(Ties(exact), Ties(quick));
    }

    [Theory]
    [InlineData(0.5, true, true)]
    [InlineData(0.0002, true, false)]
    [InlineData(0.00002, false, false)]
    public void A_coarse_factor_gives_a_solution_for_the_exact_kernel_or_makes_way_for_a_fine_one(
        double gamma,
        bool serves,
        bool hasLowerRank
    )
    {
        var random = new SplitMix64(1);
        var kernel = new KernelMatrix(
            new RbfKernel(gamma),
            PointSet.FromRows(Matrix.Create(10_000, 3, (_, _) => random.NextUniform()))
        );
        var problem = DualProblem.OneClass(kernel.Size, 0.1);
        var (quick, fine) = (
            DualSolver.SolveForCoefficients(kernel, problem, new(), One),
            DualSolver.For(kernel, new(), One).Solve(problem, One)
        );
        double[] beta = [.. quick.Coefficients];

        Assert.Equal(hasLowerRank, quick.Status.Rank < fine.Status.Rank);
        Assert.InRange(Optimality.Of(problem, beta, kernel.Multiply(problem.Movable, beta, One)).Gap, 0, 1e-3);
        Assert.Equal(fine.Rho, quick.Rho, 2e-3);
        Assert.Equal(1, quick.Status.Objective / fine.Status.Objective, 1e-6);

        // Only a coarse factor leaves the objective to work of its own.
        var quiet = DualSolver.SolveForCoefficients(kernel, problem, new() { SkipsObjective = true }, One);
        Assert.Equal(beta, quiet.Coefficients);
        Assert.Equal(serves, double.IsNaN(quiet.Status.Objective));
    }

    [Theory]
    [InlineData(200, 300, true)]
    [InlineData(900, 400, false)]
    [InlineData(1502, 2, true)]
    [InlineData(3002, 2, true)]
    public void AStoredGramMatrixRowsInPartsAndThinningMeetTheOptimalityConditions(int count, int features, bool linear)
    {
        var problem = SolverProblem.Gaussians(count, features, 2, linear);
        var (solution, threaded) = (problem.Solve(One), problem.Solve(new() { Threads = 3 }));
        double[] beta = [.. solution.Coefficients];
        var sums = new KernelMatrix(problem.Kernel, PointSet.FromRows(problem.Features)).Multiply(
            [.. Enumerable.Range(0, count)],
            beta,
            One
        );
        Assert.InRange(
            Optimality.Of(problem.Dual, beta, [.. sums.Zip(problem.Dual.Linear, (a, b) => a + b)]).Gap,
            0,
            1e-3
        );
        Assert.Equal(0, beta.Sum(), 1e-9);
        Assert.All(beta, (value, i) => Assert.InRange(problem.Positive[i] ? value : -value, 0, 1));
        Assert.Equal(beta, threaded.Coefficients);
    }
}
