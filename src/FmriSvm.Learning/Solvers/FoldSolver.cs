using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Solves the folds of a small machine on a stored kernel, each by <see cref="ActiveSet"/> from a good start. With features at hand,
/// <see cref="Admm"/> finds that. On a Gram matrix it is the solution for all points, or that of the like problem before. It is only a
/// start: each fold is solved to its own optimum, which owes nothing to the points held out. Where the active set gives up,
/// <see cref="DualSolver"/> takes over. It is a mutable workspace.
/// </summary>
/// <param name="size">The most points that a machine has.</param>
/// <param name="options">The settings of <see cref="DualSolver"/>.</param>
/// <param name="execution">Cancels it.</param>
internal sealed class FoldSolver(int size, SolverOptions options, Execution execution)
{
    // With fewer folds, each differs so much from the whole that starting from β = 0 is as fast.
    private const int FewestForWarmStart = 4;

    // With more folds, each differs so little from the whole that no other start is as good.
    private const int MostForFeatures = 16;

    // The most coefficients that are kept of a series' solutions.
    private const int MostRemembered = 1 << 20;

    private readonly List<double[]> earlier = [];
    private readonly ActiveSet whole = new(size);
    private readonly ActiveSet fold = new(size);
    private readonly int[] everyRow = [.. Enumerable.Range(0, size)];
    private readonly int[] support = new int[size];
    private readonly double[] weights = new double[size];
    private readonly Admm rough = new();
    private StoredKernel gram = null!;
    private StoredKernel kernel = null!;
    private int[] points = [];
    private double[] values = [];
    private int turn;
    private bool isWarm;
    private DualSolver? general;

    /// <summary>The problems so far that did not converge.</summary>
    public List<SolverStatus> Failures { get; } = [];

    /// <summary>Up to how many features a machine is solved sooner from them than from their Gram matrix.</summary>
    public static int MostFeatures(int size, int folds) =>
        folds <= MostForFeatures ? Math.Min(2 * size / 5, ActiveSet.MostFree - 1) : 0;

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
            rough.Forget();
        }
    }

    /// <summary>Starts on a machine, whose points are these rows of a kernel matrix. A row may be listed twice.</summary>
    public void Begin(StoredKernel matrix, int[] rows, DualProblem all, int folds)
    {
        (gram, points, general) = (matrix, rows, null);
        kernel = rows.Length == matrix.Size && everyRow.StartsWith(rows) ? matrix : matrix.Select(rows);
        if (kernel is StoredFeatures features)
        {
            rough.Begin(features);
        }

        isWarm = kernel is StoredGram && folds >= FewestForWarmStart && SolveAsBefore(whole, all);
    }

    /// <summary>Solves one fold's problem, and writes the decision values at these rows of the whole kernel matrix.</summary>
    public void Decide(DualProblem problem, int[] rows, Span<double> decisions)
    {
        if (general is null && (isWarm ? fold.Solve(whole, problem) : SolveAsBefore(fold, problem)))
        {
            Evaluate(fold.Coefficients, fold.Rho, rows, decisions);
            return;
        }

        general ??= DualSolver.For(
            new(
                new GramKernel(new(points.Length, Array.ConvertAll(everyRow[..points.Length], Row))),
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
        if (kernel is StoredFeatures)
        {
            return solver.Solve(kernel, problem, rough.Solve(problem)) || solver.Solve(kernel, problem);
        }

        var start = earlier.ElementAtOrDefault(turn) is { } found && found.Length == problem.Size ? found : [];
        var solved = (start is not [] && solver.Solve(kernel, problem, start)) || solver.Solve(kernel, problem);
        if (turn < MostRemembered / size)
        {
            CollectionsMarshal.SetCount(earlier, Math.Max(earlier.Count, turn + 1));
            earlier[turn++] = solved ? solver.Coefficients.ToArray() : [];
        }

        return solved;
    }

    private double[] Row(int point)
    {
        var row = new double[points.Length];
        kernel.Between(point, everyRow.AsSpan(0, row.Length), row);
        return row;
    }

    private void Evaluate(ReadOnlySpan<double> beta, double rho, int[] rows, Span<double> decisions)
    {
        var count = Indexing.NonZero(beta, points, support, weights);
        values = values.Length >= gram.Size ? values : new double[PaddedMatrix<double>.Padded(gram.Size)];
        Array.Fill(values, -rho);
        gram.AddRows(support.AsSpan(0, count), weights, rows, values);
        for (var t = 0; t < rows.Length; t++)
        {
            decisions[t] = values[rows[t]];
        }
    }
}
