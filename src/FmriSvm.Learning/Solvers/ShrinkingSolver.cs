using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// What <see cref="Smo"/> and <see cref="WorkingSetSolver"/> share: a feasible β with its gradient, which they improve until the
/// gap of <see cref="Optimality"/> is within ε. Both shrink by recursion. The points that can still be part of a violating pair
/// form a smaller problem. After it is solved, the other points' gradients are updated, and the gap is tested on all points again.
/// </summary>
internal abstract class ShrinkingSolver
{
    // A shrunken problem is solved only until the gap has fallen to this share, since points that were set aside may
    // violate the KKT conditions by then.
    private const double GapShareOfSubproblem = 0.01;

    protected readonly DualProblem problem;
    protected readonly double[] beta;
    protected readonly double[] gradient;

    // The masks of PairSelection, for each group. They also mask every point of another group.
    protected readonly double[][] riseBars;
    protected readonly double[][] fallBars;
    protected long steps;

    private readonly (int Rising, double Lowest, double Highest)[] extremes;

    /// <summary>The start's arrays are copied.</summary>
    protected ShrinkingSolver(Start start)
    {
        (problem, beta, gradient) = (start.Problem, new double[start.Beta.Length], PairSelection.Pad(start.Gradient));
        double[][] Bars(double value) =>
            Array.ConvertAll(problem.Sums, _ => Enumerable.Repeat(value, gradient.Length).ToArray());
        (riseBars, fallBars) = (Bars(double.PositiveInfinity), Bars(double.NegativeInfinity));
        extremes = new (int, double, double)[problem.Sums.Length];
        for (var i = 0; i < beta.Length; i++)
        {
            Set(i, start.Beta[i]);
        }
    }

    public Iterate Run(double tolerance, long maxSteps)
    {
        Iterate Stop(StopReason reason) => new(beta, gradient[..beta.Length], steps, reason);
        while (true)
        {
            var (rising, lowest, highest) = UpdateExtremes();
            var gap = highest - lowest;
            if (gap <= tolerance || steps >= maxSteps)
            {
                return Stop(gap <= tolerance ? StopReason.Converged : StopReason.IterationLimit);
            }

            if (!Improve(rising, gap, tolerance, maxSteps - steps))
            {
                return Stop(StopReason.Stalled);
            }
        }
    }

    /// <summary>
    /// Takes one step or more; false if it has stalled. <paramref name="rising"/> is the point of lowest gradient that can rise,
    /// in the group with the largest gap.
    /// </summary>
    protected abstract bool Improve(int rising, double gap, double tolerance, long stepsLeft);

    /// <summary>A solver of the same kind for some of the points.</summary>
    protected abstract ShrinkingSolver Shrunk(int[] kept);

    /// <summary>These entries of Kδ, for a change δ of the coefficients.</summary>
    protected abstract double[] Multiply(int[] rows, double[] change);

    /// <summary>
    /// The points that can be part of a violating pair: those that can rise while some point of their group that can fall
    /// has a higher gradient, and the reverse.
    /// </summary>
    protected int[] Unsettled() => Indexing.Where(beta.Length, k =>
        {
            var group = problem.Groups[k];
            return gradient[k] + riseBars[group][k] <= extremes[group].Highest
                || gradient[k] + fallBars[group][k] >= extremes[group].Lowest;
        });

    /// <summary>Improves these points while the others are set aside; false if that stalled.</summary>
    protected bool Shrink(int[] kept, double gap, double tolerance, long stepsLeft) =>
        Adopt(kept, Shrunk(kept).Run(Math.Max(tolerance, GapShareOfSubproblem * gap), stepsLeft));

    /// <summary>The present state of some points.</summary>
    protected Start Part(int[] points) => new Start(problem, beta, gradient).Part(points);

    /// <summary>Takes over a solution for some points, and updates the gradients of the others; false if it had stalled.</summary>
    protected bool Adopt(int[] points, Iterate part)
    {
        var (change, isSolved) = (new double[beta.Length], new bool[beta.Length]);
        foreach (var (k, i) in points.Index())
        {
            (change[i], gradient[i], isSolved[i]) = (part.Beta[k] - beta[i], part.Gradient[k], true);
            Set(i, part.Beta[k]);
        }

        AddToGradient(Indexing.Where(beta.Length, i => !isSolved[i]), change);
        steps += part.Steps;
        return part.StopReason != StopReason.Stalled;
    }

    /// <summary>Adds to some gradients what a change of the coefficients does to them.</summary>
    protected void AddToGradient(int[] rows, double[] change)
    {
        var sums = Multiply(rows, change);
        for (var k = 0; k < rows.Length; k++)
        {
            gradient[rows[k]] += sums[k];
        }
    }

    protected void Set(int i, double value)
    {
        beta[i] = value;
        riseBars[problem.Groups[i]][i] = value < problem.Upper[i] ? 0 : double.PositiveInfinity;
        fallBars[problem.Groups[i]][i] = value > problem.Lower[i] ? 0 : double.NegativeInfinity;
    }

    /// <summary>Finds each group's extreme gradients, and returns those of the group with the largest gap.</summary>
    private (int Rising, double Lowest, double Highest) UpdateExtremes()
    {
        for (var group = 0; group < extremes.Length; group++)
        {
            extremes[group] = PairSelection.Extremes(gradient, riseBars[group], fallBars[group]);
        }

        var (first, last) = (extremes[0], extremes[^1]);
        return last.Highest - last.Lowest > first.Highest - first.Lowest ? last : first;
    }
}
