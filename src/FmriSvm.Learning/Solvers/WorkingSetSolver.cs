using System.Numerics.Tensors;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// SMO for large problems, a working set at a time (Joachims, 1999). Each round takes the few hundred points that violate the
/// KKT conditions most, improves them by <see cref="Smo"/> on their own kernel matrix, and then updates every gradient by one
/// matrix product. Shrinking is done by recursion, as in <see cref="Smo"/>.
/// </summary>
internal sealed class WorkingSetSolver
{
    /// <summary>Below this many points, single rows of the kernel stay in the cache, and plain SMO is as fast.</summary>
    public const int FewestPoints = 4000;

    private const int SetSize = 512;

    // A working set is improved until its own gap has fallen to this share. More would be undone by the next rounds.
    private const double GapShareOfSet = 0.3;

    // A problem is shrunk if that keeps at most this share of its points, and is then solved until the gap has fallen to the second.
    private const double LargestShareKept = 0.7;
    private const double GapShareOfSubproblem = 0.01;

    private readonly RbfBlocks kernel;
    private readonly DualProblem problem;
    private readonly double[] beta;
    private readonly double[] gradient;
    private readonly double[][] rows;
    private readonly SolverOptions options;
    private readonly Execution execution;
    private long steps;

    private WorkingSetSolver(
        RbfBlocks kernel,
        DualProblem problem,
        double[] beta,
        double[] gradient,
        double[][] rows,
        SolverOptions options,
        Execution execution
    ) =>
        (this.kernel, this.problem, this.beta, this.gradient, this.rows, this.options, this.execution) = (
            kernel,
            problem,
            beta,
            gradient,
            rows,
            options,
            execution
        );

    public static Iterate Solve(RbfBlocks kernel, DualProblem problem, SolverOptions options, Execution execution)
    {
        double[][] rows = [.. Enumerable.Range(0, SetSize).Select(_ => new double[SetSize])];
        var solver = new WorkingSetSolver(
            kernel,
            problem,
            problem.FeasiblePoint(),
            [.. problem.Linear],
            rows,
            options,
            execution
        );
        int[] all = [.. Enumerable.Range(0, problem.Size)];
        solver.AddChanges(all, all, solver.beta);
        var reason = solver.Run(options.Tolerance, options.MaxIterations);
        return new(solver.beta, solver.gradient, solver.steps, reason);
    }

    private StopReason Run(double tolerance, long maxSteps)
    {
        int[] all = [.. Enumerable.Range(0, beta.Length)];
        while (true)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            var extremes = Optimality.Extremes(problem, beta, gradient);
            var gap = extremes.Max(group => group.Highest - group.Lowest);
            if (gap <= tolerance || steps >= maxSteps)
            {
                return gap <= tolerance ? StopReason.Converged : StopReason.IterationLimit;
            }

            // These are the points that can be part of a violating pair.
            var unsettled = Indexing.Where(beta.Length, i =>
                (CanRise(i) && gradient[i] <= extremes[problem.Groups[i]].Highest)
                || (CanFall(i) && gradient[i] >= extremes[problem.Groups[i]].Lowest)
            );
            var shrinks =
                options.Shrinking && unsettled.Length > SetSize && unsettled.Length <= LargestShareKept * beta.Length;
            var chosen = shrinks ? unsettled : WorstViolators(unsettled, extremes);
            var (part, start, slope) = (
                problem.Restrict(chosen, problem.Linear.Gather(chosen), beta),
                beta.Gather(chosen),
                gradient.Gather(chosen)
            );
            var improved = shrinks
                ? SolveShrunk(chosen, part, Math.Max(tolerance, GapShareOfSubproblem * gap), maxSteps - steps)
                : SolveSet(chosen, part, start, slope, Math.Max(tolerance / 2, GapShareOfSet * gap), maxSteps - steps);

            TensorPrimitives.Subtract<double>(improved.Beta, start, start);
            beta.Scatter<double>(chosen, improved.Beta);
            gradient.Scatter<double>(chosen, improved.Gradient);
            AddChanges(Without(all, chosen), chosen, start);
            steps += improved.Steps;
            if (improved.StopReason == StopReason.Stalled)
            {
                return StopReason.Stalled;
            }
        }
    }

    private Iterate SolveSet(
        int[] chosen,
        DualProblem part,
        double[] start,
        double[] slope,
        double tolerance,
        long maxSteps
    )
    {
        kernel.Gram(chosen, rows, execution);
        return Smo.SolveStored(rows, part, start, slope, tolerance, maxSteps);
    }

    private Iterate SolveShrunk(int[] kept, DualProblem part, double tolerance, long maxSteps)
    {
        var inner = new WorkingSetSolver(
            kernel.Select(kept),
            part,
            beta.Gather(kept),
            gradient.Gather(kept),
            rows,
            options,
            execution
        );
        var reason = inner.Run(tolerance, maxSteps);
        return new(inner.beta, inner.gradient, inner.steps, reason);
    }

    private bool CanRise(int i) => beta[i] < problem.Upper[i];

    private bool CanFall(int i) => beta[i] > problem.Lower[i];

    /// <summary>From each group, equally many of the lowest gradients that can rise and of the highest that can fall.</summary>
    private int[] WorstViolators(int[] candidates, (double Lowest, double Highest)[] extremes)
    {
        int[] Worst(int group, bool rising) =>
            Indexing.Least(
                Array.FindAll(candidates, i => problem.Groups[i] == group && (rising ? CanRise(i) : CanFall(i))),
                SetSize / 2 / extremes.Length,
                i => rising ? gradient[i] : -gradient[i]
            );
        return candidates.Length <= SetSize
            ? candidates
            : [.. extremes.SelectMany((_, group) => Worst(group, true).Union(Worst(group, false))).Order()];
    }

    /// <summary>Adds to some gradients what a change of some coefficients does to them.</summary>
    private void AddChanges(int[] targets, int[] points, double[] changes)
    {
        var moved = Indexing.Where(points.Length, k => changes[k] != 0);
        var sums = kernel.Multiply(targets, points.Gather(moved), changes.Gather(moved), execution);
        for (var k = 0; k < targets.Length; k++)
        {
            gradient[targets[k]] += sums[k];
        }
    }

    private static int[] Without(int[] all, int[] some)
    {
        var left = new bool[all.Length];
        Array.ForEach(some, i => left[i] = true);
        return Indexing.Where(all.Length, i => !left[i]);
    }
}
