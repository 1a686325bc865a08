using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Learning;

[Properties(MaxTest = 150, Arbitrary = [typeof(Arbitraries), typeof(GeneratedProblem)])]
[Trait("Category", "Vector")]
public class DualSolverProperties
{
    [Property(MaxTest = 300)]
    public void The_solution_is_feasible_and_meets_the_KKT_conditions(GeneratedProblem problem, SolverPath path) =>
        AssertOptimal(problem, path);

    [Property(MaxTest = 12)]
    public Property They_hold_after_shrinking_with_a_tiny_cache() =>
        Prop.ForAll(GeneratedProblem.Between(100, 600), problem => AssertOptimal(
                problem with
                {
                    Options = new() { Tolerance = 1e-5, CacheMegabytes = 0.02 },
                },
                SolverPath.Smo
            ));

    // At a loose tolerance the factor's error is not negligible, so the certificate has to account for it.
    [Property(MaxTest = 60)]
    public void They_hold_at_any_tolerance(GeneratedProblem problem, SolverPath path, Scale tolerance) =>
        AssertOptimal(problem with { Options = problem.Options with { Tolerance = tolerance.Factor / 100 } }, path);

    [Property]
    public void The_sigmoid_kernel_reaches_a_stationary_point(GeneratedProblem problem) =>
        AssertOptimal(problem with { Kernel = new SigmoidKernel(0.7, -0.3) }, SolverPath.Smo);

    [Property]
    public void The_duality_gap_closes(GeneratedProblem problem, SolverPath path)
    {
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
    public void Nu_bounds_the_outliers_and_the_support_vectors(GeneratedProblem problem, Fraction nu, SolverPath path)
    {
        var solution = (problem with { Nu = nu.Value }).Solve(path);
        var outliers = solution.DecisionValues.Count(f => f < -GeneratedProblem.Tolerance);
        Assert.InRange(nu.Value * problem.Size, outliers, solution.Coefficients.Count(beta => beta > 0));
    }

    [Property]
    public void Row_order_does_not_matter(GeneratedProblem problem, Reordering reordering, SolverPath path)
    {
        var (order, original) = (reordering.Of(problem.Size), problem.Solve(path));
        AssertSame(
            original with
            {
                DecisionValues = [.. order.Select(i => original.DecisionValues[i])],
            },
            problem.Rows(order).Solve(path)
        );
    }

    [Property]
    public void Exchanging_and_flipping_axes_does_not_matter(
        GeneratedProblem problem,
        AxisChange change,
        SolverPath path
    ) => AssertSame(problem.Solve(path), problem.With(change.Apply(problem.Data.Cloud)).Solve(path));

    [Property]
    public void An_RBF_kernel_ignores_the_origin_and_takes_the_scale_into_gamma(
        GeneratedProblem problem,
        Scale scale,
        SolverPath path
    )
    {
        var moved = problem.With(problem.Data.Cloud.Map((x, k) => (scale.Factor * x) + (1e4 * (k + 1))));
        AssertSame(
            (problem with { Kernel = new RbfKernel(1) }).Solve(path),
            (moved with { Kernel = new RbfKernel(1 / (scale.Factor * scale.Factor)) }).Solve(path)
        );
    }

    [Property]
    public void A_linear_kernel_takes_the_scale_into_the_cost(GeneratedProblem generated, Scale scale, SolverPath path)
    {
        var (problem, square) = (generated.TwoClass with { Kernel = new LinearKernel() }, scale.Factor * scale.Factor);
        var scaled = problem.With(problem.Data.Cloud.Map((x, _) => scale.Factor * x)) with
        {
            Costs = [.. problem.Costs.Select(cost => cost / square)],
        };
        var solution = scaled.Solve(path);
        AssertSame(
            problem.Solve(path),
            solution with
            {
                Status = solution.Status with { Objective = solution.Status.Objective * square },
            }
        );
    }

    [Property]
    public void Swapping_the_labels_flips_the_sign(GeneratedProblem generated, SolverPath path)
    {
        var problem = generated.TwoClass;
        var data = problem.Data with { Labels = [.. problem.Data.Labels.Select(label => 1 - label)] };
        var swapped = (problem with { Data = data }).Solve(path);
        AssertSame(problem.Solve(path), swapped with { DecisionValues = [.. swapped.DecisionValues.Select(f => -f)] });
    }

    [Property]
    public void A_duplicated_point_equals_a_doubled_weight(GeneratedProblem generated, SolverPath path)
    {
        var problem = generated.TwoClass;
        var doubled = problem with { Costs = [2 * problem.Costs[0], .. problem.Costs[1..]] };
        AssertSame(doubled.Solve(path), problem.Rows([.. Enumerable.Range(0, problem.Size), 0]).Solve(path));
    }

    [Property]
    public void A_point_of_no_cost_is_as_good_as_left_out(GeneratedProblem generated, SolverPath path)
    {
        var problem = generated.TwoClass;
        var extended = problem with
        {
            Data = new(
                new([.. problem.Points, [.. problem.Points[0].Select(x => x + 1)]]),
                [.. problem.Data.Labels, 0]
            ),
            Costs = [.. problem.Costs, 0],
        };
        AssertSame(problem.Solve(path), extended.Solve(path));
        AssertOptimal(extended, path);
    }

    [Property]
    public void A_precomputed_kernel_equals_the_computed_one(GeneratedProblem problem)
    {
        var rows = problem.Kernel.Precomputed(problem.Data.Cloud);
        AssertSame(
            problem.Solve(SolverPath.Smo),
            problem.Solve(SolverPath.Smo, new(new PrecomputedKernel(), PointSet.FromPoints(rows)))
        );
    }

    [Property]
    public void Sparse_storage_and_features_from_zero_equal_dense_storage(
        GeneratedProblem problem,
        bool sparse,
        SolverPath path
    )
    {
        var points = PointSet.FromPoints(problem.Data.Cloud.Vectors(first: 0, stride: sparse ? 30 : 1));
        AssertSame(problem.Solve(path), problem.Solve(path, new(problem.Kernel, points)));
    }

    [Property]
    public void Both_paths_agree_with_and_without_shrinking(GeneratedProblem problem, bool shrinking)
    {
        AssertSame(
            problem.Solve(SolverPath.Factored),
            (problem with { Options = problem.Options with { Shrinking = shrinking } }).Solve(SolverPath.Smo)
        );
    }

    internal static void AssertOptimal(GeneratedProblem problem, SolverPath path) =>
        AssertOptimal(problem, path, problem.Solve(path));

    /// <summary>The solution is feasible, meets the KKT conditions, and reports its gap and decision values truly.</summary>
    internal static void AssertOptimal(GeneratedProblem problem, SolverPath path, DualSolution solution)
    {
        const double Rounding = 1e-9;
        Assert.Equal((path, StopReason.Converged), (solution.Status.Path, solution.Status.StopReason));
        Assert.InRange(solution.Status.Gap, 0, problem.Options.Tolerance);
        Assert.Equal((problem.Nu ?? 0) * problem.Size, solution.Coefficients.Sum(), Rounding);
        var violation = solution.Status.Gap + Rounding;
        Assert.All(problem.Expansion(solution), (expansion, i) =>
        {
            var excess = (problem.Sign(i) * (expansion - solution.Rho)) - (problem.Nu is null ? 1 : 0);
            var alpha = problem.Sign(i) * solution.Coefficients[i];
            Assert.InRange(alpha, 0, problem.Bound(i));
            Assert.InRange(
                excess,
                alpha < problem.Bound(i) ? -violation : double.MinValue,
                alpha > 0 ? violation : double.MaxValue
            );
            Assert.Equal(expansion - solution.Rho, solution.DecisionValues[i], solution.DecisionError + Rounding);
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
        Assert.All(expected.DecisionValues, (f, i) => Assert.Equal(f, actual.DecisionValues[i], 1e-4));
    }
}
