using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Solves the dual for K = GGᵀ on a working set. At the optimum few coefficients lie strictly between their bounds, and
/// they belong to points near the decision boundary. A solution on a subsample ("thinned") locates that boundary
/// roughly. The points nearest to it form the band, which the interior-point method solves while all others stay fixed
/// at a bound. The band is doubled until no fixed point violates the KKT conditions.
/// </summary>
internal static class BandSolver
{
    private const int BandSize = 1500;
    private const int Thinning = 16;

    // Thinning keeps at least this many points of each class. A problem larger than the band has a class of more than
    // three times as many, which is thinned to a third or less, so the recursion in SolveThinned ends.
    private const int FewestOfAClass = BandSize / 6;

    public static (double[] Beta, int Steps) Solve(Matrix g, DualProblem problem, double tolerance, Execution execution)
    {
        var band = problem.Movable();
        var (beta, steps) = (problem.FeasiblePoint(), 0);
        if (band.Length > BandSize)
        {
            (var weights, steps) = SolveThinned(g, problem, band, tolerance, execution);
            (beta, var order, var boundaries) = Threshold(problem, Gradient(g, problem, weights, execution));
            band =
            [
                .. boundaries.SelectMany(
                    (boundary, group) =>
                        Around(
                            Array.FindAll(order, i => problem.Groups[i] == group),
                            boundary,
                            BandSize / boundaries.Length
                        )
                ),
            ];
        }

        while (band.Length > 0)
        {
            steps += SolveBand(g, problem, band, beta, tolerance, execution);
            var gradient = Gradient(g, problem, g.TransposeMultiply(beta, execution), execution);
            var inBand = new Start(problem, beta, gradient).Part(band);
            var margins = Optimality.Of(inBand.Problem, inBand.Beta, inBand.Gradient).Margins(problem, beta, gradient);
            Array.ForEach(band, i => margins[i] = double.PositiveInfinity);
            if (margins.Min() >= -tolerance / 4)
            {
                break;
            }

            band =
            [
                .. band,
                .. Indexing.Least(Indexing.Where(margins.Length, i => double.IsFinite(margins[i])), band.Length, i =>
                    margins[i]
                ),
            ];
        }

        return (beta, steps);
    }

    /// <summary>Gw + q: the gradient at any β with Gᵀβ = w.</summary>
    public static double[] Gradient(Matrix g, DualProblem problem, double[] weights, Execution execution)
    {
        var gradient = g.Multiply(weights, execution);
        TensorPrimitives.Add<double>(gradient, problem.Linear, gradient);
        return gradient;
    }

    /// <summary>
    /// The feasible β that minimises gᵀβ. In ascending order of g, a group's movable points before its boundary are at
    /// their upper bound and those after it at their lower.
    /// </summary>
    public static (double[] Beta, int[] Order, int[] Boundaries) Threshold(DualProblem problem, double[] gradient)
    {
        var order = problem.Movable();
        Array.Sort(gradient.Gather(order), order);
        var beta = problem.Lower.ToArray();
        return (beta, order, problem.Balance(beta, order));
    }

    /// <summary>As many consecutive points as there are, up to <paramref name="count"/>, centred on a position if possible.</summary>
    private static IEnumerable<int> Around(int[] points, int position, int count) =>
        points.Skip(Math.Min(position - (count / 2), points.Length - count)).Take(count);

    /// <summary>
    /// Solves on a subsample of each class and returns Gᵀβ. The sample's bounds are scaled up, so that each class keeps
    /// its total weight.
    /// </summary>
    private static (double[] Weights, int Steps) SolveThinned(
        Matrix g,
        DualProblem problem,
        int[] movable,
        double tolerance,
        Execution execution
    )
    {
        double Room(IEnumerable<int> points) => points.Sum(i => problem.Upper[i] - problem.Lower[i]);

        var sample = new List<(int Point, double Scale)>();
        foreach (var members in movable.GroupBy(i => problem.Upper[i] > 0).Select(group => group.ToArray()))
        {
            var stride = Math.Clamp(members.Length / FewestOfAClass, 1, Thinning);
            var chosen = members.Where((_, k) => k % stride == 0).ToArray();
            var scale = Room(members) / Room(chosen);
            sample.AddRange(chosen.Select(i => (i, scale)));
        }

        int[] points = [.. sample.Select(entry => entry.Point)];
        var thinned = new DualProblem(
            problem.Linear.Gather(points),
            [.. sample.Select(entry => entry.Scale * problem.Lower[entry.Point])],
            [.. sample.Select(entry => entry.Scale * problem.Upper[entry.Point])],
            problem.Groups.Gather(points),
            problem.Sums
        );
        var rows = g.SelectRows(points, execution);
        var (beta, steps) = Solve(rows, thinned, tolerance, execution);
        return (rows.TransposeMultiply(beta), steps);
    }

    /// <summary>
    /// Optimises the band's entries of β in place. The fixed points' contribution to the gradient is added to the
    /// band's linear term q.
    /// </summary>
    private static int SolveBand(
        Matrix g,
        DualProblem problem,
        int[] band,
        double[] beta,
        double tolerance,
        Execution execution
    )
    {
        var held = beta.ToArray();
        Array.ForEach(band, i => held[i] = 0);
        var rows = g.SelectRows(band, execution);
        var linear = rows.Multiply(g.TransposeMultiply(held, execution), execution);
        TensorPrimitives.Add<double>(linear, problem.Linear.Gather(band), linear);
        var (solved, steps) = InteriorPoint.Solve(rows, problem.Restrict(band, linear, beta), tolerance / 4, execution);
        beta.Scatter<double>(band, solved);
        return steps;
    }
}
