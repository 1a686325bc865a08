using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Sequential minimal optimisation. Each step raises one βᵢ and lowers one βⱼ by δ = (gⱼ − gᵢ) / (Kᵢᵢ + Kⱼⱼ − 2Kᵢⱼ), or
/// as far as their bounds allow, until the gap of <see cref="Optimality"/> is within ε. Both belong to the group with the
/// largest gap, so every group keeps its sum. Shrinking is done by recursion: the points that can still be part of a
/// violating pair form a smaller problem. After it is solved, the other points' gradients are updated and the gap is tested
/// on all points again.
/// </summary>
internal sealed class Smo
{
    private const int StepsBetweenShrinks = 500;

    // Shrinking copies the cached rows, so it is done only if it keeps at most this share of the points.
    private const double LargestShareKept = 0.75;

    // A shrunken problem is solved only until the gap has fallen to this share, since points that were set aside may
    // violate the KKT conditions by then.
    private const double GapShareOfSubproblem = 0.01;

    private readonly IKernelRows cache;
    private readonly DualProblem problem;
    private readonly bool shrinking;
    private readonly Execution execution;
    private readonly double[] beta;
    private readonly double[] gradient;
    private readonly double[] diagonal;

    // The masks of PairSelection, for each group. They also mask every point of another group.
    private readonly double[][] riseBars;
    private readonly double[][] fallBars;
    private readonly (int Rising, double Lowest, double Highest)[] extremes;
    private long steps;

    private Smo(
        IKernelRows cache,
        DualProblem problem,
        double[] beta,
        double[] gradient,
        double[] diagonal,
        bool shrinking,
        Execution execution
    )
    {
        (this.cache, this.problem, this.shrinking, this.execution) = (cache, problem, shrinking, execution);
        this.beta = new double[beta.Length];
        this.gradient = PairSelection.Pad(gradient);
        this.diagonal = PairSelection.Pad(diagonal);
        double[][] Bars(double value) =>
            Array.ConvertAll(problem.Sums, _ => Enumerable.Repeat(value, this.gradient.Length).ToArray());
        (riseBars, fallBars) = (Bars(double.PositiveInfinity), Bars(double.NegativeInfinity));
        extremes = new (int, double, double)[problem.Sums.Length];
        for (var i = 0; i < beta.Length; i++)
        {
            Set(i, beta[i]);
        }
    }

    /// <summary>Solves from a feasible β whose gradient is given. Neither array is changed.</summary>
    public static Iterate Solve(
        KernelMatrix kernel,
        DualProblem problem,
        double[] beta,
        double[] gradient,
        SolverOptions options,
        Execution execution
    )
    {
        var cache = new RowCache(kernel, options.CacheMegabytes, execution);
        var smo = new Smo(cache, problem, beta, gradient, kernel.Diagonal(), options.Shrinking, execution);
        var reason = smo.Run(options.Tolerance, options.MaxIterations);
        return new(smo.beta, smo.gradient[..beta.Length], smo.steps, reason);
    }

    /// <summary>The same on a small kernel matrix that is stored whole, and so without shrinking.</summary>
    public static Iterate SolveStored(
        double[][] rows,
        DualProblem problem,
        double[] beta,
        double[] gradient,
        double tolerance,
        long maxSteps
    )
    {
        var smo = new Smo(
            new StoredRows(rows),
            problem,
            beta,
            gradient,
            [.. beta.Select((_, i) => rows[i][i])],
            shrinking: false,
            Execution.Sequential
        );
        var reason = smo.Run(tolerance, maxSteps);
        return new(smo.beta, smo.gradient[..beta.Length], smo.steps, reason);
    }

    private StopReason Run(double tolerance, long maxSteps)
    {
        var interval = Math.Min(beta.Length, StepsBetweenShrinks);
        var nextShrink = (long)interval;
        while (true)
        {
            var (i, lowest, highest) = UpdateExtremes();
            if (highest - lowest <= tolerance)
            {
                return StopReason.Converged;
            }

            if (steps >= maxSteps)
            {
                return StopReason.IterationLimit;
            }

            if (steps >= nextShrink)
            {
                execution.Cancellation.ThrowIfCancellationRequested();
                if (
                    shrinking
                    && cache is RowCache computed
                    && Unsettled() is var kept
                    && kept.Length <= LargestShareKept * beta.Length
                )
                {
                    var target = Math.Max(tolerance, GapShareOfSubproblem * (highest - lowest));
                    if (SolveSubproblem(computed, kept, target, maxSteps - steps) == StopReason.Stalled)
                    {
                        return StopReason.Stalled;
                    }

                    continue;
                }

                nextShrink = steps + interval;
            }

            if (!Step(i))
            {
                return StopReason.Stalled;
            }
        }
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

    /// <summary>Moves βᵢ and its best partner. False if rounding left both where they were.</summary>
    private bool Step(int i)
    {
        var rowI = cache.Row(i);
        var j = PairSelection.Partner(i, gradient, fallBars[problem.Groups[i]], diagonal, rowI);
        var curvature = Math.Max(diagonal[i] + diagonal[j] - (2 * rowI[j]), PairSelection.LeastCurvature);
        var room = Math.Min(problem.Upper[i] - beta[i], beta[j] - problem.Lower[j]);
        var delta = Math.Min((gradient[j] - gradient[i]) / curvature, room);
        if (!(delta > 0))
        {
            return false;
        }

        var (oldI, oldJ) = (beta[i], beta[j]);
        var size = Math.Abs(oldI) + Math.Abs(oldJ) + delta;
        Set(i, problem.Clip(i, oldI + delta, size));
        Set(j, problem.Clip(j, oldJ - delta, size));
        PairSelection.AddRows(gradient, beta[i] - oldI, rowI, beta[j] - oldJ, cache.Row(j));
        ReleaseIfBounded(i);
        ReleaseIfBounded(j);
        steps++;
        return beta[i] != oldI || beta[j] != oldJ;
    }

    /// <summary>
    /// Frees the cached row of a coefficient that has just reached a bound, because it will seldom be chosen again.
    /// </summary>
    private void ReleaseIfBounded(int i)
    {
        if (beta[i] == problem.Upper[i] || beta[i] == problem.Lower[i])
        {
            cache.Release(i);
        }
    }

    /// <summary>
    /// The points that can be part of a violating pair: those that can rise while some point of their group that can fall
    /// has a higher gradient, and the reverse.
    /// </summary>
    private int[] Unsettled() => Indexing.Where(beta.Length, k =>
        {
            var group = problem.Groups[k];
            return gradient[k] + riseBars[group][k] <= extremes[group].Highest
                || gradient[k] + fallBars[group][k] >= extremes[group].Lowest;
        });

    private StopReason SolveSubproblem(RowCache computed, int[] kept, double tolerance, long maxSteps)
    {
        // SMO reads q only through the gradient, so the restricted problem needs no new q.
        var inner = new Smo(
            computed.HandOver(kept),
            problem.Restrict(kept, problem.Linear.Gather(kept), beta),
            beta.Gather(kept),
            gradient.Gather(kept),
            diagonal.Gather(kept),
            shrinking,
            execution
        );
        var reason = inner.Run(tolerance, maxSteps);
        steps += inner.steps;

        var change = new double[beta.Length];
        for (var k = 0; k < kept.Length; k++)
        {
            change[kept[k]] = inner.beta[k] - beta[kept[k]];
            Set(kept[k], inner.beta[k]);
            gradient[kept[k]] = inner.gradient[k];
        }

        int[] aside = [.. Enumerable.Range(0, beta.Length).Except(kept)];
        var correction = computed.Kernel.Multiply(aside, change, execution);
        for (var k = 0; k < aside.Length; k++)
        {
            gradient[aside[k]] += correction[k];
        }

        return reason;
    }

    private void Set(int i, double value)
    {
        beta[i] = value;
        riseBars[problem.Groups[i]][i] = value < problem.Upper[i] ? 0 : double.PositiveInfinity;
        fallBars[problem.Groups[i]][i] = value > problem.Lower[i] ? 0 : double.NegativeInfinity;
    }
}
