using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>A solution for K = GGᵀ: β, w = Gᵀβ, the gradient Gw + q, and the number of steps that it took.</summary>
internal sealed record FactoredSolution(double[] Beta, double[] Weights, double[] Gradient, int Steps);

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

    public static FactoredSolution Solve(Matrix g, DualProblem problem, double tolerance, Execution execution)
    {
        var (band, beta, steps) =
            problem.Movable.Length > BandSize
                ? Begin(g, problem, tolerance, execution)
                : (problem.Movable, problem.FeasiblePoint(), 0);
        var weights = g.TransposeMultiply(beta, execution);
        while (true)
        {
            steps += band is [] ? 0 : SolveBand(g, problem, band, beta, weights, tolerance, execution);
            var gradient = Gradient(g, problem, weights, execution);
            var inBand = new Start(problem, beta, gradient).Part(band);
            var margins = Optimality.Of(inBand.Problem, inBand.Beta, inBand.Gradient).Margins(problem, beta, gradient);
            Array.ForEach(band, i => margins[i] = double.PositiveInfinity);
            if (band is [] || TensorPrimitives.Min<double>(margins) >= -tolerance / 4)
            {
                return new(beta, weights, gradient, steps);
            }

            band = [.. band, .. Indexing.Least(margins, band.Length).Where(i => double.IsFinite(margins[i]))];
        }
    }

    /// <summary>Gw + q: the gradient at any β with Gᵀβ = w.</summary>
    public static double[] Gradient(Matrix g, DualProblem problem, double[] weights, Execution execution)
    {
        var gradient = g.Multiply(weights, execution);
        TensorPrimitives.Add<double>(gradient, problem.Linear, gradient);
        return gradient;
    }

    /// <summary>
    /// The feasible β that minimises gᵀβ, given the movable points in ascending order of g. A group's points before its boundary are at
    /// their upper bound and those after it at their lower.
    /// </summary>
    public static (double[] Beta, int[] Boundaries) Threshold(DualProblem problem, int[] order)
    {
        var beta = problem.Lower[..];
        return (beta, problem.Balance(beta, order));
    }

    /// <summary>The first band, and a β that has all other points on the side of the boundary where a subsample puts them.</summary>
    private static (int[] Band, double[] Beta, int Steps) Begin(
        Matrix g,
        DualProblem problem,
        double tolerance,
        Execution execution
    )
    {
        var rough = SolveThinned(g, problem, problem.Movable, tolerance, execution);
        var gradient = Gradient(g, problem, rough.Weights, execution);
        var order = RadixSort.Roughly(problem.Movable, gradient, Simd.Sum(gradient) / gradient.Length);
        var (beta, boundaries) = Threshold(problem, order);
        var band = boundaries.SelectMany(
            (boundary, group) =>
                Around(
                    boundaries.Length == 1 ? order : Array.FindAll(order, i => problem.Groups[i] == group),
                    boundary,
                    BandSize / boundaries.Length
                )
        );
        return ([.. band], beta, rough.Steps);
    }

    /// <summary>As many consecutive points as there are, up to <paramref name="count"/>, centred on a position if possible.</summary>
    private static IEnumerable<int> Around(int[] points, int position, int count) =>
        points.Skip(Math.Min(position - (count / 2), points.Length - count)).Take(count);

    /// <summary>
    /// Solves on a subsample of each class. The sample's bounds are scaled up, so that each class keeps
    /// its total weight.
    /// </summary>
    private static FactoredSolution SolveThinned(
        Matrix g,
        DualProblem problem,
        int[] movable,
        double tolerance,
        Execution execution
    )
    {
        double Room(int[] points) => points.Sum(i => problem.Upper[i] - problem.Lower[i]);

        var sample = new List<(int Point, double Scale)>();
        var isFirstPositive = problem.Upper[movable[0]] > 0;
        foreach (var isPositive in new[] { isFirstPositive, !isFirstPositive })
        {
            var members = movable.Gather(
                Indexing.Where(movable.Length, k => problem.Upper[movable[k]] > 0 == isPositive)
            );
            var stride = Math.Clamp(members.Length / FewestOfAClass, 1, Thinning);
            int[] chosen =
            [
                .. Enumerable.Range(0, (members.Length + stride - 1) / stride).Select(k => members[k * stride]),
            ];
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
        return Solve(g.SelectRows(points, execution), thinned, tolerance, execution);
    }

    /// <summary>
    /// Optimises the band's entries of β in place, and Gᵀβ with them. The fixed points' contribution to the gradient is added to the
    /// band's linear term q.
    /// </summary>
    private static int SolveBand(
        Matrix g,
        DualProblem problem,
        int[] band,
        double[] beta,
        double[] weights,
        double tolerance,
        Execution execution
    )
    {
        var rows = g.SelectRows(band, execution);
        TensorPrimitives.Subtract<double>(weights, rows.TransposeMultiply(beta.Gather(band)), weights);
        var linear = rows.Multiply(weights, execution);
        TensorPrimitives.Add<double>(linear, problem.Linear.Gather(band), linear);
        var (solved, steps) = InteriorPoint.Solve(rows, problem.Restrict(band, linear, beta), tolerance / 4, execution);
        beta.Scatter<double>(band, solved);
        TensorPrimitives.Add<double>(weights, rows.TransposeMultiply(solved), weights);
        return steps;
    }
}
