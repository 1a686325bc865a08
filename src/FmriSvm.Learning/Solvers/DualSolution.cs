using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>Why the solver stopped.</summary>
public enum StopReason
{
    /// <summary>The gap is within the tolerance.</summary>
    Converged,

    /// <summary>The limit on iterations was reached first.</summary>
    IterationLimit,

    /// <summary>
    /// The steps became too small to change any coefficient: the tolerance is too fine for the scale of the problem.
    /// </summary>
    Stalled,
}

/// <summary>How a problem was solved, and how well.</summary>
/// <param name="Path">The path taken.</param>
/// <param name="Rank">The rank of the kernel's factor; zero for SMO.</param>
/// <param name="Iterations">SMO steps plus interior-point steps.</param>
/// <param name="StopReason">Why it stopped.</param>
/// <param name="Gap">The largest violation of the KKT conditions; on the factored path, an upper bound on it.</param>
/// <param name="Objective">½βᵀKβ + qᵀβ.</param>
public sealed record SolverStatus(
    SolverPath Path,
    int Rank,
    long Iterations,
    StopReason StopReason,
    double Gap,
    double Objective
);

/// <summary>The solution of a <see cref="DualProblem"/>.</summary>
/// <param name="Coefficients">β = yα.</param>
/// <param name="Rho">The offset ρ.</param>
/// <param name="DecisionValues">Kβ − ρ at the problem's own points.</param>
/// <param name="DecisionError">A bound on the error that the kernel's factor leaves in those values; zero for SMO.</param>
/// <param name="Status">How it was solved.</param>
public sealed record DualSolution(
    ImmutableArray<double> Coefficients,
    double Rho,
    ImmutableArray<double> DecisionValues,
    double DecisionError,
    SolverStatus Status
)
{
    /// <summary>
    /// Half the difference between the two groups' offsets, whose mean is ρ. For ν-SVC it is the decision value on the
    /// margin, and for ν-SVR it is −ε. It is zero for a problem with one group.
    /// </summary>
    internal double Margin { get; private init; }

    internal static DualSolution Of(
        DualProblem problem,
        Iterate iterate,
        KernelFactor? factor = null,
        double[]? errors = null
    )
    {
        var (beta, gradient) = (iterate.Beta, KernelMatrix.RequireFinite(iterate.Gradient));
        var (gap, rhos) = Optimality.Of(problem, beta, gradient, errors);
        var rho = (rhos[0] + rhos[^1]) / 2;
        var objective = (Simd.Dot(beta, gradient) + Simd.Dot(beta, problem.Linear)) / 2;
        var decisions = GC.AllocateUninitializedArray<double>(beta.Length);
        TensorPrimitives.Subtract<double>(gradient, problem.Linear, decisions);
        TensorPrimitives.Subtract<double>(decisions, rho, decisions);
        var path = factor is null ? SolverPath.Smo : SolverPath.Factored;
        return new(
            [.. beta],
            rho,
            ImmutableCollectionsMarshal.AsImmutableArray(decisions),
            errors is null ? 0 : TensorPrimitives.Max<double>(errors),
            new(path, factor?.Rank ?? 0, iterate.Steps, iterate.StopReason, gap, objective)
        )
        {
            Margin = (rhos[0] - rhos[^1]) / 2,
        };
    }
}

/// <summary>
/// A solver's final state: a feasible β, its gradient Kβ + q, the number of steps and why it stopped.
/// </summary>
internal sealed record Iterate(double[] Beta, double[] Gradient, long Steps, StopReason StopReason);

/// <summary>Where a solver starts: a feasible β of a problem, and its gradient Kβ + q.</summary>
internal sealed record Start(DualProblem Problem, double[] Beta, double[] Gradient)
{
    /// <summary>The start for some points alone, while the others are held. SMO reads q only through the gradient, so q stays as it is.</summary>
    public Start Part(int[] points) =>
        new(
            Problem.Restrict(points, Problem.Linear.Gather(points), Beta),
            Beta.Gather(points),
            Gradient.Gather(points)
        );
}
