using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;
using FsCheck;

namespace FmriSvm.Tests.Learning;

[Properties(MaxTest = 150)]
[Trait("Category", "Vector")]
public class DualSolverProperties
{
    [Property]
    public void The_solution_is_feasible(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var beta = problem.Solve(path).Coefficients;
        Assert.All(beta, (value, i) => Assert.InRange(problem.Sign(i) * value, 0, problem.Bound(i)));
        Assert.Equal((problem.Nu ?? 0) * problem.Size, beta.Sum(), 1e-9);
    }

    [Property]
    public void The_KKT_conditions_hold_for_the_plain_kernel(DoNotSize<int> seed, SolverPath path) =>
        AssertOptimal(GeneratedProblem.From(seed.Item), path);

    [Property(MaxTest = 12)]
    public void They_hold_after_shrinking_with_a_tiny_cache(DoNotSize<int> seed)
    {
        var problem = GeneratedProblem.From(seed.Item, largest: 600);
        AssertOptimal(
            problem with
            {
                Options = new() { Tolerance = 1e-5, CacheMegabytes = 0.02 },
            },
            SolverPath.Smo
        );
    }

    [Property]
    public void The_sigmoid_kernel_reaches_a_stationary_point(DoNotSize<int> seed) =>
        AssertOptimal(GeneratedProblem.From(seed.Item) with { Kernel = new SigmoidKernel(0.7, -0.3) }, SolverPath.Smo);

    [Property]
    public void The_duality_gap_closes(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var solution = problem.Solve(path);
        var expansion = problem.Expansion(solution);
        var halfNorm = expansion.Zip(solution.Coefficients, (a, b) => a * b).Sum() / 2;
        var margin = problem.Nu is null ? 1 : 0;
        var slack = expansion
            .Select((value, i) => problem.Bound(i) * Math.Max(0, margin - (problem.Sign(i) * (value - solution.Rho))))
            .Sum();
        var primal = halfNorm + slack - ((problem.Nu ?? 0) * problem.Size * solution.Rho);
        var dual = (margin * solution.Coefficients.Sum(Math.Abs)) - halfNorm;
        Assert.InRange(
            primal - dual,
            -1e-8,
            GeneratedProblem.Tolerance * problem.Points.Select((_, i) => problem.Bound(i)).Sum()
        );
        Assert.Equal(-dual, solution.Status.Objective, 1e-6 * (1 + Math.Abs(dual)));
    }

    [Property]
    public void Nu_bounds_the_outliers_and_the_support_vectors(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item, oneClass: true);
        var solution = problem.Solve(path);
        var outliers = solution.DecisionValues.Count(f => f < -GeneratedProblem.Tolerance);
        Assert.InRange(problem.Nu.Value * problem.Size, outliers, solution.Coefficients.Count(beta => beta > 0));
    }

    [Property]
    public void Row_order_does_not_matter(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var order = new SplitMix64(1).Shuffled(Enumerable.Range(0, problem.Size));
        var original = problem.Solve(path);
        AssertSame(
            original with
            {
                DecisionValues = [.. order.Select(i => original.DecisionValues[i])],
            },
            problem.Rows(order).Solve(path)
        );
    }

    [Property]
    public void Swapping_the_labels_flips_the_sign(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item, oneClass: false);
        var swapped = (problem with { Positive = [.. problem.Positive.Select(side => !side)] }).Solve(path);
        AssertSame(problem.Solve(path), swapped with { DecisionValues = [.. swapped.DecisionValues.Select(f => -f)] });
    }

    [Property]
    public void A_duplicated_point_equals_a_doubled_weight(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item, oneClass: false);
        var doubled = problem with { Costs = [2 * problem.Costs[0], .. problem.Costs[1..]] };
        AssertSame(doubled.Solve(path), problem.Rows([.. Enumerable.Range(0, problem.Size), 0]).Solve(path));
    }

    [Property]
    public void A_point_of_no_cost_is_as_good_as_left_out(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item, oneClass: false);
        var extended = problem with
        {
            Points = [.. problem.Points, [.. problem.Points[0].Select(x => x + 1)]],
            Positive = [.. problem.Positive, false],
            Costs = [.. problem.Costs, 0],
        };
        AssertSame(problem.Solve(path), extended.Solve(path));
    }

    [Property]
    public void A_precomputed_kernel_equals_the_computed_one(DoNotSize<int> seed)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var rows = problem.Points.Select(
            (_, i) =>
                new SparseVector(
                    [.. Enumerable.Range(0, problem.Size + 1)],
                    [i + 1, .. problem.Points.Select((_, j) => problem.K(i, j))]
                )
        );
        AssertSame(
            problem.Solve(SolverPath.Smo),
            problem.Solve(SolverPath.Smo, new(new PrecomputedKernel(), PointSet.FromPoints([.. rows])))
        );
    }

    [Property]
    public void Sparse_storage_equals_dense(DoNotSize<int> seed, SolverPath path)
    {
        var problem = GeneratedProblem.From(seed.Item);
        var spread = problem.Points.Select(x => new SparseVector([.. x.Select((_, k) => 1000 * (k + 1))], [.. x]));
        AssertSame(problem.Solve(path), problem.Solve(path, new(problem.Kernel, PointSet.FromPoints([.. spread]))));
    }

    [Property]
    public void Both_paths_agree_with_and_without_shrinking(DoNotSize<int> seed, bool shrinking)
    {
        var problem = GeneratedProblem.From(seed.Item);
        AssertSame(
            problem.Solve(SolverPath.Factored),
            (problem with { Options = problem.Options with { Shrinking = shrinking } }).Solve(SolverPath.Smo)
        );
    }

    internal static void AssertOptimal(GeneratedProblem problem, SolverPath path)
    {
        var solution = problem.Solve(path);
        var tolerance = problem.Options.Tolerance + 1e-9;
        Assert.Equal((path, StopReason.Converged), (solution.Status.Path, solution.Status.StopReason));
        Assert.InRange(solution.Status.Gap, 0, tolerance);
        Assert.All(problem.Expansion(solution), (expansion, i) =>
        {
            var excess = (problem.Sign(i) * (expansion - solution.Rho)) - (problem.Nu is null ? 1 : 0);
            var alpha = problem.Sign(i) * solution.Coefficients[i];
            Assert.InRange(
                excess,
                alpha < problem.Bound(i) ? -tolerance : double.MinValue,
                alpha > 0 ? tolerance : double.MaxValue
            );
            Assert.Equal(expansion - solution.Rho, solution.DecisionValues[i], solution.DecisionError + 1e-8);
        });
    }

    /// <summary>α need not be unique, but the objective and the decision values are.</summary>
    private static void AssertSame(DualSolution expected, DualSolution actual)
    {
        Assert.Equal(
            expected.Status.Objective,
            actual.Status.Objective,
            1e-6 * (1 + Math.Abs(expected.Status.Objective))
        );
        Assert.All(expected.DecisionValues, (f, i) => Assert.Equal(f, actual.DecisionValues[i], 1e-3));
    }
}
