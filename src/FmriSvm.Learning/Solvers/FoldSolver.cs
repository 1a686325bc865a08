using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Solves the folds of a small machine on a stored kernel. With features at hand, <see cref="FeatureSolver"/> does that. On a Gram
/// matrix it is <see cref="ActiveSet"/>, from the solution for all points or from that of the like problem before. That is only a
/// start: each fold is solved to its own optimum, which owes nothing to the points held out. Where the first gives up the second takes
/// over, and after that <see cref="DualSolver"/>. It is a mutable workspace.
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
    private readonly FeatureSolver byFeatures = new();
    private StoredGram gram = null!;
    private StoredGram kernel = null!;
    private int[] points = [];
    private double[] values = [];
    private int turn;
    private bool isWarm;
    private DualSolver? general;

    /// <summary>The problems so far that did not converge.</summary>
    public List<SolverStatus> Failures { get; } = [];

    /// <summary>
    /// Whether single precision has failed since the last series that did not repeat, as it does for a huge cost. Like problems are then
    /// solved sooner from their Gram matrix.
    /// </summary>
    public bool PrefersGram { get; private set; }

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
            byFeatures.Forget();
            PrefersGram = false;
        }
    }

    /// <summary>Solves each fold of a machine, and writes the decision values of the rows that it tests.</summary>
    /// <param name="matrix">The kernel of all rows.</param>
    /// <param name="rows">The rows that are the machine's points. One may be listed twice.</param>
    /// <param name="all">The problem with no point held out.</param>
    /// <param name="folds">The problem of each fold.</param>
    /// <param name="tests">The rows that each fold tests.</param>
    /// <param name="decisions">A value for each row.</param>
    public void Decide(
        StoredKernel matrix,
        int[] rows,
        DualProblem all,
        IEnumerable<DualProblem> folds,
        int[][] tests,
        double[] decisions
    )
    {
        var (isWhole, next) = (rows.Length == matrix.Size && everyRow.StartsWith(rows), 0);
        if (matrix is not StoredFeatures features)
        {
            Begin((StoredGram)matrix, rows, isWhole);
            isWarm = tests.Length >= FewestForWarmStart && SolveAsBefore(whole, all);
            foreach (var problem in folds)
            {
                Decide(problem, tests[next++], decisions);
            }

            return;
        }

        var own = isWhole ? features : features.Select(rows);
        foreach (var batch in folds.Chunk(Triples.Count))
        {
            byFeatures.Begin(own, batch);
            for (var k = 0; k < batch.Length; k++, next++)
            {
                if (byFeatures.Solve(k))
                {
                    byFeatures.Decide(features, tests[next], decisions);
                }
                else
                {
                    PrefersGram = true;
                    Begin(features.ToGram(), rows, isWhole);
                    Decide(batch[k], tests[next], decisions);
                }
            }
        }
    }

    private void Begin(StoredGram matrix, int[] rows, bool isWhole) =>
        (gram, kernel, points, general, isWarm) = (matrix, isWhole ? matrix : matrix.Select(rows), rows, null, false);

    private void Decide(DualProblem problem, int[] rows, Span<double> decisions)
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
        gram.AddRows(support.AsSpan(0, count), weights, values);
        foreach (var row in rows)
        {
            decisions[row] = values[row];
        }
    }
}
