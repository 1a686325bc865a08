using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Mehrotra's predictor-corrector method for K = GGᵀ (Fine and Scheinberg 2001). With the gradient g = Kβ + q, the
/// slacks s = β − lower and t = upper − β, and their multipliers z and u, it follows the central path g − ρ = z − u, sz
/// = tu = μ towards μ = 0. It returns a feasible β in which coefficients that tend to a bound are put exactly on it.
/// The caller checks the KKT conditions.
/// </summary>
internal sealed class InteriorPoint
{
    private const int MaxSteps = 80;
    private const double ShareOfLongestStep = 0.995;

    // Added to the Newton system's diagonal D = z/s + u/t, relative to the trace of K. Without it D⁻¹ grows like 1/μ,
    // and the Woodbury solve loses all precision.
    private const double Damping = 1e-13;

    private readonly Matrix g;
    private readonly double[][] rows;
    private readonly DualProblem problem;
    private readonly double trace;
    private readonly double[] s;
    private readonly double[] t;
    private readonly double[] z;
    private readonly double[] u;
    private readonly double[] rho;

    /// <summary>Starts with each β at its group's share <paramref name="fill"/> of the way from its lower bound to its upper.</summary>
    private InteriorPoint(Matrix g, DualProblem problem, double trace, double[] fill)
    {
        (this.g, rows, this.problem, this.trace) = (g, g.Transposed().Columns, problem, trace);
        s = Each(i => fill[problem.Groups[i]] * (problem.Upper[i] - problem.Lower[i]));
        t = Each(i => (1 - fill[problem.Groups[i]]) * (problem.Upper[i] - problem.Lower[i]));
        var gradient = Gradient(Beta());
        rho = [.. problem.GroupSums(gradient).Zip(problem.GroupSums(Each(_ => 1)), (sum, count) => sum / count)];
        var spread = Math.Max(Each(i => Math.Abs(gradient[i] - Rho(i))).Average(), double.Epsilon);
        z = Each(i => spread + Math.Max(0, gradient[i] - Rho(i)));
        u = Each(i => spread + Math.Max(0, Rho(i) - gradient[i]));
    }

    /// <summary>Solves a problem in which every coefficient has room to move.</summary>
    public static (double[] Beta, int Steps) Solve(
        Matrix rows,
        DualProblem problem,
        double tolerance,
        Execution execution
    )
    {
        // Centring the rows of G on their mean m improves the conditioning. Because Σβ = Δ is fixed, the problem stays
        // the same if Δ · (G − 1mᵀ)m is added to q.
        var mean = Array.ConvertAll(rows.Columns, column => column.Average());
        var g = rows.CentredOn(rows);
        var linear = g.Multiply(mean, execution);
        TensorPrimitives.MultiplyAdd<double>(linear, problem.Sums.Sum(), problem.Linear, linear);
        var centred = new DualProblem(linear, problem.Lower, problem.Upper, problem.Groups, problem.Sums);

        var trace = g.Columns.Sum(column => Simd.Dot(column, column));
        var (least, most) = (problem.GroupSums(problem.Lower), problem.GroupSums(problem.Upper));
        double[] fill = [.. problem.Sums.Select((sum, group) => (sum - least[group]) / (most[group] - least[group]))];

        // With a constant kernel the objective is linear, and sorting solves it. A group with every β on the same bound
        // leaves no interior to start from; sorting then gives a feasible point, which the caller improves.
        return trace > 0 && fill.All(share => share is > 0 and < 1)
            ? new InteriorPoint(g, centred, trace, fill).Run(tolerance, execution)
            : (BandSolver.Threshold(centred, linear).Beta, 0);
    }

    private (double[] Beta, int Steps) Run(double tolerance, Execution execution)
    {
        var (best, bestGap) = (Beta(), double.PositiveInfinity);
        var (steps, smallestMu) = (0, 1e-24 * Mu());
        while (steps < MaxSteps && bestGap > tolerance && Mu() > smallestMu)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            Step(execution);
            steps++;
            var rounded = Rounded();
            if (Optimality.Of(problem, rounded, Gradient(rounded)).Gap is var gap && gap < bestGap)
            {
                (best, bestGap) = (rounded, gap);
            }
        }

        return (best, steps);
    }

    private void Step(Execution execution)
    {
        var beta = Beta();
        var gradient = Gradient(beta);
        var system = new WoodburySystem(
            g,
            rows,
            Each(i => 1 / ((z[i] / s[i]) + (u[i] / t[i]) + (Damping * trace))),
            problem,
            execution
        );

        // The Newton step towards sz = lowerAim and tu = upperAim, and the longest step length, at most 1, that keeps
        // s, t, z and u positive.
        (double[] Beta, double[] Rho, double[] Z, double[] U, double Length) Newton(
            double[] lowerAim,
            double[] upperAim
        )
        {
            var rightSide = Each(i => Rho(i) - gradient[i] + (lowerAim[i] / s[i]) - (upperAim[i] / t[i]));
            var (dBeta, dRho) = system.Solve(rightSide, beta);
            var dz = Each(i => ((lowerAim[i] - (z[i] * dBeta[i])) / s[i]) - z[i]);
            var du = Each(i => ((upperAim[i] + (u[i] * dBeta[i])) / t[i]) - u[i]);
            var steepest = Each(i =>
                    Math.Max(Math.Max(-dBeta[i] / s[i], dBeta[i] / t[i]), Math.Max(-dz[i] / z[i], -du[i] / u[i]))
                )
                .Max();
            return (dBeta, dRho, dz, du, 1 / Math.Max(1, steepest / ShareOfLongestStep));
        }

        var none = new double[s.Length];
        var (ds, _, dz, du, length) = Newton(none, none);
        var predictedMu =
            Each(i =>
                    ((s[i] + (length * ds[i])) * (z[i] + (length * dz[i])))
                    + ((t[i] - (length * ds[i])) * (u[i] + (length * du[i])))
                )
                .Average() / 2;
        var aim = Mu() * Math.Pow(predictedMu / Mu(), 3);

        var step = Newton(Each(i => aim - (ds[i] * dz[i])), Each(i => aim + (ds[i] * du[i])));
        TensorPrimitives.MultiplyAdd<double>(step.Beta, step.Length, s, s);
        TensorPrimitives.MultiplyAdd<double>(step.Beta, -step.Length, t, t);
        TensorPrimitives.MultiplyAdd<double>(step.Z, step.Length, z, z);
        TensorPrimitives.MultiplyAdd<double>(step.U, step.Length, u, u);
        TensorPrimitives.MultiplyAdd<double>(step.Rho, step.Length, rho, rho);
    }

    /// <summary>
    /// The current β, with each coefficient put on its bound if a gradient step would take it there. Σβ = Δ is then
    /// restored, moving first the coefficients that are furthest from their bounds.
    /// </summary>
    private double[] Rounded()
    {
        var curvature = trace / s.Length;
        var beta = Each(i =>
            s[i] < t[i]
                ? problem.Lower[i] + (s[i] * curvature < z[i] ? 0 : s[i])
                : problem.Upper[i] - (t[i] * curvature < u[i] ? 0 : t[i])
        );
        problem.Balance(beta, Indexing.Ascending(Each(i => (z[i] / s[i]) + (u[i] / t[i]))));
        return beta;
    }

    private double Rho(int i) => rho[problem.Groups[i]];

    private double Mu() => (Simd.Dot(s, z) + Simd.Dot(t, u)) / (2 * s.Length);

    private double[] Beta() => Each(i => s[i] < t[i] ? problem.Lower[i] + s[i] : problem.Upper[i] - t[i]);

    private double[] Gradient(double[] beta) =>
        BandSolver.Gradient(g, problem, g.TransposeMultiply(beta), Execution.Sequential);

    private double[] Each(Func<int, double> entry) =>
        Execution.Sequential.Tabulate(problem.Size, Matrix.BlockRows, entry);
}
