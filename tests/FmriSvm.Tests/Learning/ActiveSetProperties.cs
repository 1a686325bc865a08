using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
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
        var (all, test) = (Indexing.Where(60, _ => true), Indexing.Where(60, i => i < 12));
        double[] Decisions(bool flipped)
        {
            var problem = DualProblem.TwoClass(
                [.. all.Select(i => (i % 2 == 0) ^ (flipped && i < 12))],
                [.. all.Select(_ => 1.0)]
            );
            var (solver, decisions) = (new FoldSolver(60, new(), One), new double[12]);
            solver.Begin(gram, all, problem, folds: 5);
            solver.Decide(problem.Without(0, Array.ConvertAll(all, i => i / 12)), test, decisions);
            return decisions;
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
            solver.Begin(gram, all, problem, folds: 2);
            solver.Decide(problem, all, decisions);
        }

        Assert.Equal(all.Select(i => i % 2 == 0 ? 1.0 : -1), decisions, Within(1e-3));
        Assert.Equal((0, StopReason.IterationLimit), (patient.Failures.Count, hasty.Failures.Single().StopReason));
    }

    [Property(MaxTest = 30)]
    public void A_sliding_kernel_is_that_of_its_present_features_however_it_is_stored(ulong seed, Fraction share)
    {
        var (data, random) = (Gaussian(1 + (int)(seed % 70), 150, seed), new SplitMix64(seed));
        var (all, stored) = (Indexing.Where(data.RowCount, _ => true), new PaddedMatrix<double>());
        var sliding = new SlidingKernel(
            data.RowCount,
            (k, column) => data.Column(k).CopyTo(column),
            (int)(150 * share.Value) + 3
        );
        for (var move = 0; move < 8; move++)
        {
            var features = Indexing.Where(150, k => k == move || random.NextUniform() < share.Value);
            var kernel = sliding.MoveTo([.. features]);
            var x = new Matrix(data.RowCount, data.Columns.Gather(features)).ToDense();
            var (expected, row, sums) = (
                x.TransposeAndMultiply(x),
                new double[all.Length],
                new double[PaddedMatrix<double>.Padded(all.Length)]
            );

            kernel.Among(all, stored);
            kernel.Between(all[^1], all, row);
            kernel.AddRows([0, all[^1]], [2, -1], all, sums);
            AssertClose(
                expected,
                Matrix.Create(x.RowCount, x.RowCount, (i, j) => stored[Math.Max(i, j), Math.Min(i, j)]).ToDense(),
                1e-11
            );
            Assert.Equal(expected.Row(all[^1]), row, Within(1e-11));
            Assert.Equal((2 * expected.Row(0)) - expected.Row(all[^1]), sums[..all.Length], Within(1e-10));
        }
    }

    [Property]
    [Trait("Category", "Vector")]
    public void Folds_that_are_solved_from_features_decide_as_those_from_the_Gram_matrix(
        LabelledCloud data,
        Scale cost,
        bool regresses
    )
    {
        var (x, all) = (data.Cloud.Points.ToMatrix(), Indexing.Where(data.Count, _ => true));
        int[] rows = regresses ? [.. all, .. all] : all;
        var problem = regresses
            ? DualProblem.Regression(
                [.. data.Labels.Select(label => 0.7 * label)],
                [.. all.Select(_ => cost.Factor)],
                0.1
            )
            : DualProblem.TwoClass(data.Positive, [.. all.Select(_ => cost.Factor)]);
        var fold = problem.Without(1, Array.ConvertAll(rows, i => i % 3));
        double[] Decisions(StoredKernel kernel)
        {
            var (solver, decisions) = (new FoldSolver(rows.Length, new(), One), new double[all.Length]);
            solver.Begin(kernel, rows, problem, folds: 3);
            solver.Decide(fold, all, decisions);
            return decisions;
        }

        if (fold.Upper.Max() > 0 && fold.Lower.Min() < 0)
        {
            Assert.Equal(
                Decisions(Stored(new(new LinearKernel(), data.Cloud.Points))),
                Decisions(Features(x)),
                Within(1e-5)
            );
        }
    }

    [Property(MaxTest = 20)]
    [Trait("Category", "Vector")]
    public void The_rough_solution_has_nearly_every_coefficient_on_the_right_bound(ulong seed, Scale cost)
    {
        var features = Features(Gaussian(150, 20 + (int)(seed % 40), seed));
        var problem = DualProblem.TwoClass(
            [.. Enumerable.Range(0, 150).Select(i => i % 2 == 0)],
            [.. Enumerable.Repeat(Math.Min(1, cost.Factor), 150)]
        );
        var (rough, exact) = (new Admm(), new ActiveSet(150));
        int Side(double beta, int i) =>
            beta <= problem.Lower[i] + 1e-9 ? -1
            : beta >= problem.Upper[i] - 1e-9 ? 1
            : 0;
        rough.Begin(features);

        Assert.True(exact.Solve(features, problem));
        Assert.InRange(
            rough
                .Solve(problem)
                .Select(Side)
                .Zip(exact.Coefficients.ToArray().Select(Side))
                .Count(sides => sides.First != sides.Second),
            0,
            20
        );
    }

    private static StoredGram Stored(KernelMatrix kernel) => Stored(kernel.Size, (i, j) => kernel[i, j]);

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

    private static StoredFeatures Features(Matrix x)
    {
        var features = new StoredFeatures();
        features.MoveTo([.. Enumerable.Range(0, x.ColumnCount)], x.RowCount, (k, column) => x.Column(k).CopyTo(column));
        return features;
    }

    /// <summary>The conditions are checked against a gradient that is computed anew, and against the solver's own ρ.</summary>
    private static void AssertOptimal(KernelMatrix kernel, DualProblem problem, ActiveSet solver)
    {
        const double Slack = 1e-6;
        var (beta, rho) = (solver.Coefficients.ToArray(), solver.Rho);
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
