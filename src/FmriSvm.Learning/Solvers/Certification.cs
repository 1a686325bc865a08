using System.Diagnostics;
using System.Numerics.Tensors;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Turns a solution for the factor GGᵀ into one for the exact kernel. With d the diagonal of K − GGᵀ, a gradient
/// computed through the factor is wrong by at most √dᵢ · Σ|βⱼ|√dⱼ. A point whose gradient is further than that from ρ,
/// on the right side, meets the KKT conditions for the exact kernel too. The other points get exact gradients and are
/// optimised by SMO. This repeats until the worst-case gap over all points is within ε.
/// </summary>
internal static class Certification
{
    // How many safe points get the exact kernel along with the doubtful ones, so that a small shift of the boundary
    // does not need another round.
    private const int Reserve = 32;

    public static DualSolution Finish(
        KernelMatrix kernel,
        KernelFactor factor,
        DualProblem problem,
        FactoredSolution estimate,
        SolverOptions options,
        Execution execution
    ) =>
        Finish(kernel, factor, problem, estimate, options, execution, problem.Size) ?? throw new UnreachableException();

    /// <summary>The same; null if more than so many points have a margin within their error bound at the start.</summary>
    public static DualSolution? Finish(
        KernelMatrix kernel,
        KernelFactor factor,
        DualProblem problem,
        FactoredSolution estimate,
        SolverOptions options,
        Execution execution,
        int mostDoubtful
    )
    {
        var (beta, gradient, errors) = (estimate.Beta[..], estimate.Gradient[..], new double[problem.Size]);
        int[] exact = [];
        var finished = new Iterate([], [], 0, StopReason.Converged);
        var smoSteps = 0L;
        while (true)
        {
            Bound(factor, beta, errors);
            gradient.Scatter<double>(exact, finished.Gradient);
            Array.ForEach(exact, i => errors[i] = 0);

            var optimality = Optimality.Of(problem, beta, gradient, errors);
            var margins = optimality.Margins(problem, beta, gradient);
            TensorPrimitives.Subtract<double>(margins, errors, margins);
            if (exact is [] && margins.Count(margin => margin <= 0) > mostDoubtful)
            {
                return null;
            }

            if (optimality.Gap <= options.Tolerance || finished.StopReason != StopReason.Converged)
            {
                var reason = optimality.Gap <= options.Tolerance ? StopReason.Converged : finished.StopReason;
                return DualSolution.Of(problem, new(beta, gradient, estimate.Steps + smoSteps, reason), factor, errors);
            }

            exact = Widen(exact, margins);
            var exactGradient = kernel.Multiply(exact, beta, execution);
            TensorPrimitives.Add<double>(exactGradient, problem.Linear.Gather(exact), exactGradient);
            gradient.Scatter<double>(exact, exactGradient);
            var limited = options with { MaxIterations = (int)Math.Max(1, options.MaxIterations - smoSteps) };
            finished = Smo.Solve(
                kernel.Select(exact),
                new Start(problem, beta, gradient).Part(exact),
                limited,
                execution
            );
            beta.Scatter<double>(exact, finished.Beta);

            // Only the exact points have moved since the estimate.
            var weights = factor
                .Rows.SelectRows(exact)
                .TransposeMultiply([.. exact.Select(i => beta[i] - estimate.Beta[i])]);
            TensorPrimitives.Add<double>(weights, estimate.Weights, weights);
            gradient = BandSolver.Gradient(factor.Rows, problem, weights, execution);
            smoSteps += finished.Steps;
        }
    }

    /// <summary>
    /// Enlarges the set of points that use the exact kernel: by all whose margin is within their error bound, and by
    /// those with the next smallest margins. The set grows in every round, which guarantees that the rounds end.
    /// </summary>
    private static int[] Widen(int[] exact, double[] margins)
    {
        Array.ForEach(exact, i => margins[i] = double.PositiveInfinity);
        var count = margins.Count(margin => margin <= 0) + Math.Max(Reserve, exact.Length);
        return [.. exact, .. Indexing.Least(margins, count).Where(i => double.IsFinite(margins[i]))];
    }

    /// <summary>Writes √dᵢ · Σ|βⱼ|√dⱼ for each point.</summary>
    private static void Bound(KernelFactor factor, double[] beta, double[] errors)
    {
        TensorPrimitives.Sqrt<double>(factor.Residuals, errors);
        var reach = 0.0;
        for (var j = 0; j < beta.Length; j++)
        {
            reach += Math.Abs(beta[j]) * errors[j];
        }

        TensorPrimitives.Multiply<double>(errors, reach, errors);
    }
}
