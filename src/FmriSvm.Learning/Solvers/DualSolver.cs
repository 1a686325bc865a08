using System.Numerics.Tensors;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Solves dual problems on one kernel matrix. It is immutable: the path is chosen, and the kernel factored, once
/// for all the problems that it is given.
/// </summary>
public sealed class DualSolver
{
    // Below this many points SMO takes a few milliseconds, so factoring the kernel saves nothing.
    private const int SmallestFactored = 1000;

    // A coarse factor has this tolerance, and is tried from so many points on. It is given up if it leaves more points in doubt than these.
    private const double CoarseTolerance = 2e-4;
    private const int SmallestCoarse = 10_000;
    private const int MostDoubtful = 500;

    private const long FactorBytes = 1L << 30;

    // From this many features on, one matrix product computes a whole linear kernel faster than SMO computes a tenth of
    // its rows.
    private const int FewestForGram = 256;
    private const int LargestGram = 4096;

    private readonly KernelMatrix kernel;
    private readonly KernelFactor? factor;
    private readonly SolverOptions options;

    private DualSolver(KernelMatrix kernel, KernelFactor? factor, SolverOptions options) =>
        (this.kernel, this.factor, this.options) = (kernel, factor, options);

    /// <summary>
    /// Prepares the path that the options name. If they name none, it tries to factor the kernel. It falls back to SMO
    /// if the factor would need more than 1 GiB or a rank above 2√n, where its n · rank² operations cost about as much
    /// as the whole kernel matrix.
    /// </summary>
    public static DualSolver For(KernelMatrix kernel, SolverOptions options, Execution execution) =>
        // The factor's error reaches the gradient multiplied by Σ|β|, so its tolerance must be far below ε.
        For(kernel, options, Math.Min(KernelFactor.FineTolerance, options.Tolerance / 1000), execution);

    /// <summary>
    /// Solves one problem for a caller who needs its coefficients, and not its decision values. A coarse factor of an RBF kernel then
    /// serves, as long as it leaves few points in doubt. Those get the exact kernel, so the solution is as good.
    /// </summary>
    internal static DualSolution SolveForCoefficients(
        KernelMatrix kernel,
        DualProblem problem,
        SolverOptions options,
        Execution execution
    )
    {
        if (kernel is { Kernel: RbfKernel, Size: >= SmallestCoarse })
        {
            var coarse = For(kernel, options, Math.Min(CoarseTolerance, options.Tolerance / 5), execution);
            if (coarse.factor is not { } factor)
            {
                return coarse.Solve(problem, execution);
            }

            var estimate = BandSolver.Solve(factor.Rows, problem, options.Tolerance, execution);
            if (
                Certification.Finish(kernel, factor, problem, estimate, options, execution, MostDoubtful) is
                { } solution
            )
            {
                var objective = options.SkipsObjective
                    ? double.NaN
                    : Objective(kernel, problem, [.. solution.Coefficients], execution);
                return solution with { Status = solution.Status with { Objective = objective } };
            }
        }

        return For(kernel, options, execution).Solve(problem, execution);
    }

    /// <summary>½βᵀKβ + qᵀβ, from a fine factor of the support vectors alone.</summary>
    private static double Objective(KernelMatrix kernel, DualProblem problem, double[] beta, Execution execution)
    {
        var support = Indexing.Where(beta.Length, i => beta[i] != 0);
        var weights = KernelFactor
            .Compute(kernel.Select(support), KernelFactor.FineTolerance, support.Length, execution)
            .Rows.TransposeMultiply(beta.Gather(support));
        return (Simd.Dot(weights, weights) / 2) + Simd.Dot(beta, problem.Linear);
    }

    private static DualSolver For(KernelMatrix kernel, SolverOptions options, double tolerance, Execution execution)
    {
        var n = Require.AtLeast(kernel.Size, 1, "The number of points");
        var automatic = options.Path is null;
        if (
            options.Path != SolverPath.Factored
            && kernel is { Kernel: LinearKernel, Points: DensePoints { Rows: var rows } }
            && rows.ColumnCount >= FewestForGram
            && n <= LargestGram
        )
        {
            return new(
                new(new GramKernel(rows.Gram(execution)), GramKernel.Points([.. Enumerable.Range(0, n)])),
                null,
                options
            );
        }

        if (
            options.Path == SolverPath.Smo
            || (automatic && (n < SmallestFactored || !kernel.Kernel.IsPositiveSemidefinite))
        )
        {
            kernel.Kernel.RequireSymmetric(kernel.Points);
            return new(kernel, null, options);
        }

        var maxRank = automatic ? (int)Math.Min(2 * Math.Sqrt(n), FactorBytes / sizeof(double) / n) : int.MaxValue;
        return new(kernel, KernelFactor.Try(kernel, tolerance, maxRank, execution), options);
    }

    /// <summary>Solves one problem. Look at the status: a solution is returned even if it did not converge.</summary>
    public DualSolution Solve(DualProblem problem, Execution execution)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(problem.Size, kernel.Size);
        if (factor is not null)
        {
            var estimate = BandSolver.Solve(factor.Rows, problem, options.Tolerance, execution);
            return Certification.Finish(kernel, factor, problem, estimate, options, execution);
        }

        if (kernel.Size >= WorkingSetSolver.FewestPoints && RbfBlocks.Of(kernel, execution) is { } blocks)
        {
            return DualSolution.Of(problem, WorkingSetSolver.Solve(blocks, problem, options, execution));
        }

        var beta = problem.FeasiblePoint();
        var gradient = kernel.Multiply([.. Enumerable.Range(0, kernel.Size)], beta, execution);
        TensorPrimitives.Add<double>(gradient, problem.Linear, gradient);
        return DualSolution.Of(problem, Smo.Solve(kernel, new(problem, beta, gradient), options, execution));
    }

    /// <summary>The same solver with another tolerance. It keeps its path and its factor.</summary>
    internal DualSolver WithTolerance(double tolerance) => new(kernel, factor, options with { Tolerance = tolerance });

    /// <summary>The solver for the points listed twice, as a regression needs them. The kernel is not factored again.</summary>
    internal DualSolver Doubled()
    {
        int[] twice = [.. Enumerable.Range(0, 2 * kernel.Size).Select(i => i % kernel.Size)];
        return new(kernel.Select(twice), factor?.Repeat(twice), options);
    }
}
