using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>
/// ν-SVC for one pair of classes. Its solution puts the margins at decision values of ±r. Divided by r, it is the solution
/// of the C-SVC with C = 1 / r (Chang and Lin 2011), and it is stored that way. Class weights then multiply that C.
/// </summary>
internal static class NuClassification
{
    // r is known only within the solver's gap. Unless it is this many times larger, the problem is solved again more
    // finely, down to a ten-thousandth of the tolerance.
    private const double ClearMargin = 10;
    private static readonly double[] SharesOfTolerance = [1, 1e-2, 1e-4];

    // An r this small is rounding error, however small the gap.
    private const double LeastMargin = 1e-10;

    /// <summary>The rescaled solution, and the cost and solver with which a C-SVC reaches it to the same precision.</summary>
    public static (DualSolution Solution, double Cost, DualSolver Solver) Solve(
        DualSolver solver,
        ImmutableArray<bool> positive,
        ImmutableArray<double> weights,
        ImmutableArray<double> withClassWeights,
        (int First, int Second) labels,
        double nu,
        ClassifierOptions options,
        Execution execution
    )
    {
        double Total(ImmutableArray<double> values, bool side) => values.Where((_, i) => positive[i] == side).Sum();
        var largest = 2 * Math.Min(Total(weights, true), Total(weights, false)) / weights.Sum();
        if (nu > largest)
        {
            throw new InvalidInputException(
                Invariant(
                    $"nu = {nu} is infeasible for the classes {labels.First} and {labels.Second}. It can be at most {Math.Floor(largest * 1e6) / 1e6}, twice the smaller class's share of their points."
                )
            );
        }

        var problem = DualProblem.NuTwoClass(positive, weights, nu);
        DualSolution? solution = null;
        foreach (var finer in SharesOfTolerance.Select(share => share * options.Solver.Tolerance))
        {
            solution = solver.WithTolerance(finer).Solve(problem, execution);
            var (r, stopped) = (solution.Margin, solution.Status.StopReason != StopReason.Converged);
            if (stopped && !(r > LeastMargin))
            {
                return (solution, 1, solver);
            }

            if (stopped || (r > LeastMargin && r > ClearMargin * solution.Status.Gap))
            {
                var equivalent = solver.WithTolerance(Math.Min(finer / r, 1 / ClearMargin));
                var weighted = weights.SequenceEqual(withClassWeights)
                    ? Divide(solution, r)
                    : solver.Solve(
                        DualProblem.TwoClass(positive, [.. withClassWeights.Select(weight => weight / r)]),
                        execution
                    );
                return (stopped ? weighted with { Status = solution.Status } : weighted, 1 / r, equivalent);
            }
        }

        if (options.AllowsNoMargin && solution is not null)
        {
            return (
                Divide(solution, double.PositiveInfinity) with
                {
                    Rho = Math.Sign(Total(withClassWeights, false) - Total(withClassWeights, true)),
                },
                1,
                solver
            );
        }

        throw new InvalidInputException(
            Invariant(
                $"nu = {nu} leaves no margin between the classes {labels.First} and {labels.Second}: they overlap in more than that share of their points. Raise nu, or use a more flexible kernel."
            )
        );
    }

    /// <summary>The gap stays on the scale of the ν problem, to which the tolerance applies.</summary>
    private static DualSolution Divide(DualSolution solution, double r) =>
        new(
            [.. solution.Coefficients.Select(beta => beta / r)],
            solution.Rho / r,
            [.. solution.DecisionValues.Select(f => f / r)],
            solution.DecisionError / r,
            solution.Status with
            {
                Objective = solution.Status.Objective / (r * r),
            }
        );
}
