using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Solves the folds of a small machine on a stored Gram matrix, each by <see cref="ActiveSet"/> from the solution for all points.
/// That solution is only a start: each fold is solved to its own optimum, which owes nothing to the points held out. Where the
/// active set gives up, <see cref="DualSolver"/> takes over. It is a mutable workspace.
/// </summary>
/// <param name="size">The most points that a machine has.</param>
/// <param name="options">The settings of <see cref="DualSolver"/>.</param>
/// <param name="execution">Cancels it.</param>
internal sealed class FoldSolver(int size, SolverOptions options, Execution execution)
{
    // With fewer folds, each differs so much from the whole that starting from β = 0 is as fast.
    private const int FewestForWarmStart = 4;

    // The most coefficients that are kept of a series' solutions.
    private const int MostRemembered = 1 << 20;

    private readonly List<double[]> earlier = [];
    private readonly ActiveSet whole = new(size);
    private readonly ActiveSet fold = new(size);
    private readonly int[] everyRow = [.. Enumerable.Range(0, size)];
    private readonly int[] support = new int[size];
    private readonly double[] weights = new double[size];
    private PaddedMatrix? gathered;
    private PaddedMatrix gram = null!;
    private PaddedMatrix kernel = null!;
    private int[] points = [];
    private double[] values = [];
    private int turn;
    private bool isWarm;
    private DualSolver? general;

    /// <summary>The problems so far that did not converge.</summary>
    public List<SolverStatus> Failures { get; } = [];

    /// <summary>
    /// Starts a series of problems. If it <paramref name="repeats"/> the last series on a similar Gram matrix, as neighbouring
    /// spheres do, each problem starts from the solution that it had there.
    /// </summary>
    public void BeginSeries(bool repeats)
    {
        turn = 0;
        if (!repeats)
        {
            earlier.Clear();
        }
    }

    /// <summary>Starts on a machine, whose points are these rows of a Gram matrix. A row may be listed twice.</summary>
    public void Begin(PaddedMatrix matrix, int[] rows, DualProblem all, int folds)
    {
        (gram, points, general) = (matrix, rows, null);
        kernel = everyRow.StartsWith(rows) ? matrix : Gather();
        isWarm = folds >= FewestForWarmStart && SolveAsBefore(whole, all);
    }

    /// <summary>Solves one fold's problem, and writes the decision values at these rows of the Gram matrix.</summary>
    public void Decide(DualProblem problem, int[] rows, Span<double> decisions)
    {
        if (general is null && (isWarm ? fold.Solve(whole, problem) : SolveAsBefore(fold, problem)))
        {
            Evaluate(fold.Coefficients, fold.Rho, rows, decisions);
            return;
        }

        general ??= DualSolver.For(
            new(
                new GramKernel(Matrix.Create(points.Length, points.Length, (i, j) => kernel[j, i])),
                GramKernel.Points(everyRow[..points.Length])
            ),
            options,
            execution
        );
        var solution = general.Solve(problem, execution);
        if (solution.Status.StopReason != StopReason.Converged)
        {
            Failures.Add(solution.Status);
        }

        Evaluate(solution.Coefficients.AsSpan(), solution.Rho, rows, decisions);
    }

    /// <summary>Solves a problem from the solution of the one that had its turn in the last series; from β = 0 if that fails.</summary>
    private bool SolveAsBefore(ActiveSet solver, DualProblem problem)
    {
        var start = earlier.ElementAtOrDefault(turn) is { } found && found.Length == problem.Size ? found : [];
        var solved = (start is not [] && solver.Solve(kernel, problem, start)) || solver.Solve(kernel, problem);
        if (turn < MostRemembered / size)
        {
            CollectionsMarshal.SetCount(earlier, Math.Max(earlier.Count, turn + 1));
            earlier[turn++] = solved ? solver.Coefficients.ToArray() : [];
        }

        return solved;
    }

    private PaddedMatrix Gather()
    {
        gathered ??= new(size, size);
        for (var i = 0; i < points.Length; i++)
        {
            Span<double> from = gram[points[i]],
                to = gathered[i];
            for (var j = 0; j < points.Length; j++)
            {
                to[j] = from[points[j]];
            }
        }

        return gathered;
    }

    private void Evaluate(ReadOnlySpan<double> beta, double rho, int[] rows, Span<double> decisions)
    {
        var count = 0;
        for (var i = 0; i < beta.Length; i++)
        {
            (support[count], weights[count]) = (points[i], beta[i]);
            count += beta[i] == 0 ? 0 : 1;
        }

        // The matrix is symmetric, so one sum of its rows has the values at all points.
        values = values.Length == gram.Stride ? values : new double[gram.Stride];
        Array.Fill(values, -rho);
        gram.AddRows(support.AsSpan(0, count), weights, values);
        for (var t = 0; t < rows.Length; t++)
        {
            decisions[t] = values[rows[t]];
        }
    }
}
