using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Learning;

/// <summary>The solver of searchlights, on generated problems with ties, duplicated points and kernels of low rank.</summary>
[Properties(MaxTest = 300, Arbitrary = [typeof(Arbitraries)])]
public class ActiveSetProperties
{
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void It_meets_the_KKT_conditions_from_nothing_and_from_the_solution_for_more_points_and_other_costs(
        LabelledCloud data,
        Kernel kernel,
        Scale cost,
        Fraction weight
    )
    {
        var matrix = new KernelMatrix(kernel, data.Cloud.Points);
        var whole = DualProblem.TwoClass(data.Positive, [.. data.Labels.Select(_ => cost.Factor)]);
        var fewer = whole.Without(
            2,
            [.. data.Labels.Select((_, i) => i % 3)],
            2 * weight.Value,
            2 - (2 * weight.Value)
        );
        var (first, second) = (new ActiveSet(data.Count), new ActiveSet(data.Count));

        Assert.True(first.Solve(Stored(matrix), whole));
        AssertOptimal(matrix, whole, first);
        if (fewer.Upper.Max() > 0 && fewer.Lower.Min() < 0)
        {
            Assert.True(second.Solve(first, fewer));
            AssertOptimal(matrix, fewer, second);
        }
    }

    [Property]
    public void It_meets_them_from_the_solution_on_another_kernel_and_from_any_other_start(
        LabelledCloud data,
        Kernel kernel,
        Kernel earlier,
        Scale cost,
        ulong seed
    )
    {
        var (matrix, solver) = (new KernelMatrix(kernel, data.Cloud.Points), new ActiveSet(data.Count));
        var problem = DualProblem.TwoClass(data.Positive, [.. data.Labels.Select(_ => cost.Factor)]);
        Assert.True(solver.Solve(Stored(new(earlier, data.Cloud.Points)), problem));
        foreach (var start in new[] { solver.Coefficients.ToArray(), Gaussian(data.Count, 1, seed).Columns[0] })
        {
            Assert.True(solver.Solve(Stored(matrix), problem, start));
            AssertOptimal(matrix, problem, solver);
        }
    }

    [Property]
    public void It_solves_a_regression_from_the_solution_for_other_targets(
        LabelledCloud data,
        Kernel kernel,
        Fraction epsilon
    )
    {
        int[] twice = [.. Enumerable.Range(0, 2 * data.Count).Select(i => i % data.Count)];
        var matrix = new KernelMatrix(kernel, data.Cloud.Select(twice).Points);
        DualProblem Problem(double scale) =>
            DualProblem.Regression(
                [.. data.Labels.Select(label => scale * label)],
                [.. data.Labels.Select(_ => 1.0)],
                epsilon.Value
            );
        var next = Problem(1.5).Without(1, Array.ConvertAll(twice, i => i % 4));
        var (first, second) = (new ActiveSet(twice.Length), new ActiveSet(twice.Length));

        Assert.True(first.Solve(Stored(matrix), Problem(1)) && second.Solve(first, next));
        AssertOptimal(matrix, next, second);
    }

    [Property(MaxTest = 40)]
    public void The_labels_of_held_out_points_change_no_decision_although_the_start_has_seen_them(ulong seed)
    {
        var gram = Stored(new(new LinearKernel(), PointSet.FromRows(Gaussian(60, 8, seed))));
        var all = Indexing.Where(60, _ => true);
        double[] Decisions(bool flipped)
        {
            var problem = DualProblem.TwoClass(
                [.. all.Select(i => (i % 2 == 0) ^ (flipped && i < 12))],
                [.. all.Select(_ => 1.0)]
            );
            var (solver, decisions) = (new FoldSolver(60, new(), One), new double[60]);
            var folds = Array.ConvertAll(all, i => i / 12);
            solver.Decide(
                gram,
                all,
                problem,
                Enumerable.Range(0, 5).Select(fold => problem.Without(fold, folds)),
                [.. all.Chunk(12)],
                decisions
            );
            return decisions[..12];
        }

        Assert.Equal(Decisions(flipped: false), Decisions(flipped: true), Within(1e-6));
    }

    [Fact]
    public void With_too_many_free_points_the_general_solver_takes_over()
    {
        // Under the identity kernel every point is free, with β = ±1 and ρ = 0.
        const int Size = 520;
        var (all, gram, decisions) = (
            Indexing.Where(Size, _ => true),
            Stored(Size, (i, j) => i == j ? 1 : 0),
            new double[Size]
        );
        var problem = DualProblem.TwoClass([.. all.Select(i => i % 2 == 0)], [.. all.Select(_ => 10.0)]);
        var (patient, hasty) = (
            new FoldSolver(Size, new(), One),
            new FoldSolver(Size, new() { MaxIterations = 3 }, One)
        );

        Assert.False(new ActiveSet(Size).Solve(gram, problem));
        foreach (var solver in new[] { hasty, patient })
        {
            solver.Decide(gram, all, problem, [problem], [all], decisions);
        }

        Assert.Equal(all.Select(i => i % 2 == 0 ? 1.0 : -1), decisions, Within(1e-3));
        Assert.Equal((0, StopReason.IterationLimit), (patient.Failures.Count, hasty.Failures.Single().StopReason));
    }

    internal static StoredGram Stored(KernelMatrix kernel) => Stored(kernel.Size, (i, j) => kernel[i, j]);

    private static StoredGram Stored(int size, Func<int, int, double> entry)
    {
        var gram = new StoredGram();
        gram.Entries.Reshape(size, size);
        for (var k = 0; k < size * size; k++)
        {
            gram.Entries[k / size, k % size] = entry(k / size, k % size);
        }

        return gram;
    }

    private static void AssertOptimal(KernelMatrix kernel, DualProblem problem, ActiveSet solver) =>
        AssertOptimal(kernel, problem, solver.Coefficients.ToArray(), solver.Rho);

    /// <summary>The conditions are checked against a gradient that is computed anew, and against the solver's own ρ.</summary>
    internal static void AssertOptimal(KernelMatrix kernel, DualProblem problem, double[] beta, double rho)
    {
        const double Slack = 1e-6;
        Assert.Equal(0, beta.Sum(), Slack);
        for (var i = 0; i < beta.Length; i++)
        {
            var excess = beta.Select((b, j) => b * kernel[i, j]).Sum() + problem.Linear[i] - rho;
            Assert.InRange(beta[i], problem.Lower[i] - 1e-12, problem.Upper[i] + 1e-12);
            Assert.InRange(
                excess,
                beta[i] < problem.Upper[i] - Slack ? -Slack : double.MinValue,
                beta[i] > problem.Lower[i] + Slack ? Slack : double.MaxValue
            );
        }
    }
}
