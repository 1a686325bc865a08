using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// SMO for large problems, a working set at a time (Joachims, 1999). Each round takes the few hundred points that violate the
/// KKT conditions most, improves them by <see cref="Smo"/> on their own kernel matrix, and then updates every gradient by one
/// matrix product. All rounds write that small matrix into the same <paramref name="gram"/>.
/// </summary>
internal sealed class WorkingSetSolver(
    RbfBlocks kernel,
    double[][] gram,
    Start start,
    bool shrinking,
    Execution execution
) : ShrinkingSolver(start)
{
    /// <summary>Below this many points, single rows of the kernel stay in the cache, and plain SMO is as fast.</summary>
    public const int FewestPoints = 4000;

    private const int SetSize = 512;

    // A working set is improved until its own gap has fallen to this share. More would be undone by the next rounds.
    private const double GapShareOfSet = 0.6;

    // A problem is shrunk if that keeps at most this share of its points.
    private const double LargestShareKept = 0.7;

    public static Iterate Solve(RbfBlocks kernel, DualProblem problem, SolverOptions options, Execution execution)
    {
        double[][] gram = [.. Enumerable.Range(0, SetSize).Select(_ => new double[SetSize])];
        var beta = problem.FeasiblePoint();
        var solver = new WorkingSetSolver(
            kernel,
            gram,
            new(problem, beta, problem.Linear),
            options.Shrinking,
            execution
        );
        solver.AddToGradient([.. Enumerable.Range(0, problem.Size)], beta);
        return solver.Run(options.Tolerance, options.MaxIterations);
    }

    protected override bool Improve(int rising, double gap, double tolerance, long stepsLeft)
    {
        execution.Cancellation.ThrowIfCancellationRequested();
        var unsettled = Unsettled();
        if (shrinking && unsettled.Length > SetSize && unsettled.Length <= LargestShareKept * beta.Length)
        {
            return Shrink(unsettled, gap, tolerance, stepsLeft);
        }

        var set = unsettled.Length <= SetSize ? unsettled : WorstViolators(unsettled);
        kernel.Gram(set, gram, execution);
        var target = Math.Max(tolerance / 2, GapShareOfSet * gap);
        return Adopt(set, Smo.SolveStored(gram, Part(set), target, stepsLeft));
    }

    protected override ShrinkingSolver Shrunk(int[] kept) =>
        new WorkingSetSolver(kernel.Select(kept), gram, Part(kept), shrinking, execution);

    protected override double[] Multiply(int[] rows, double[] change)
    {
        var moved = Indexing.Where(change.Length, i => change[i] != 0);
        return kernel.Multiply(rows, moved, change.Gather(moved), execution);
    }

    /// <summary>From each group, equally many of the lowest gradients that can rise and of the highest that can fall.</summary>
    private int[] WorstViolators(int[] candidates)
    {
        int[] Worst(double[] bars, int sign) =>
            Indexing.Least(Array.FindAll(candidates, i => bars[i] == 0), SetSize / 2 / riseBars.Length, i =>
                sign * gradient[i]
            );
        return [.. riseBars.SelectMany((bars, group) => Worst(bars, 1).Union(Worst(fallBars[group], -1))).Order()];
    }
}
