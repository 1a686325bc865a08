using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Sequential minimal optimisation. Each step raises one βᵢ and lowers one βⱼ by δ = (gⱼ − gᵢ) / (Kᵢᵢ + Kⱼⱼ − 2Kᵢⱼ), or
/// as far as their bounds allow. Both belong to the group with the largest gap, so every group keeps its sum.
/// The kernel's rows come from a cache, or else from a matrix that is stored whole.
/// </summary>
internal sealed class Smo(
    Func<int, double[]> rowOf,
    RowCache? cache,
    double[] kernelDiagonal,
    Start start,
    bool shrinking,
    Execution execution
) : ShrinkingSolver(start)
{
    private const int StepsBetweenShrinks = 500;

    // Shrinking copies the cached rows, so it is done only if it keeps at most this share of the points.
    private const double LargestShareKept = 0.75;

    private readonly double[] diagonal = PairSelection.Pad(kernelDiagonal);
    private long lastTryToShrink;

    /// <summary>Solves from a start, whose arrays are not changed.</summary>
    public static Iterate Solve(KernelMatrix kernel, Start start, SolverOptions options, Execution execution)
    {
        var cache = new RowCache(kernel, options.CacheMegabytes, execution);
        var smo = new Smo(cache.Row, cache, kernel.Diagonal(), start, options.Shrinking, execution);
        return smo.Run(options.Tolerance, options.MaxIterations);
    }

    /// <summary>The same on a small stored matrix, and so without shrinking. Its rows must be padded to whole SIMD vectors.</summary>
    public static Iterate SolveStored(double[][] rows, Start start, double tolerance, long maxSteps)
    {
        double[] diagonal = [.. start.Beta.Select((_, i) => rows[i][i])];
        var smo = new Smo(i => rows[i], null, diagonal, start, shrinking: false, Execution.Sequential);
        return smo.Run(tolerance, maxSteps);
    }

    protected override bool Improve(int rising, double gap, double tolerance, long stepsLeft)
    {
        if (steps - lastTryToShrink >= Math.Min(beta.Length, StepsBetweenShrinks))
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            if (shrinking && Unsettled() is var kept && kept.Length <= LargestShareKept * beta.Length)
            {
                return Shrink(kept, gap, tolerance, stepsLeft);
            }

            lastTryToShrink = steps;
        }

        return Step(rising);
    }

    protected override ShrinkingSolver Shrunk(int[] kept)
    {
        var rows = cache!.HandOver(kept);
        return new Smo(rows.Row, rows, diagonal.Gather(kept), Part(kept), shrinking, execution);
    }

    protected override double[] Multiply(int[] rows, double[] change) =>
        cache!.Kernel.Multiply(rows, change, execution);

    /// <summary>Moves βᵢ and its best partner. False if rounding left both where they were.</summary>
    private bool Step(int i)
    {
        var rowI = rowOf(i);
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
        PairSelection.AddRows(gradient, beta[i] - oldI, rowI, beta[j] - oldJ, rowOf(j));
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
            cache?.Release(i);
        }
    }
}
