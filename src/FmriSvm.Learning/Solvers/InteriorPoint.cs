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

    // Once μ has fallen to the first share of its start, each step is followed by a try at rounding. At the second, the steps end.
    private const double NearTheEnd = 1e-5;
    private const double SmallestMu = 1e-24;

    private readonly Matrix g;
    private readonly DualProblem problem;
    private readonly double trace;
    private readonly double[] s;
    private readonly double[] t;
    private readonly double[] z;
    private readonly double[] u;
    private readonly double[] rho;

    // What a step works in: β, g − ρ, D⁻¹, what sz and tu are aimed at, and the changes of β, z and u.
    private readonly double[] beta;
    private readonly double[] excess;
    private readonly double[] diagonal;
    private readonly double[] lowerAim;
    private readonly double[] upperAim;
    private readonly double[] ds;
    private readonly double[] dz;
    private readonly double[] du;

    /// <summary>Starts with each β at its group's share <paramref name="fill"/> of the way from its lower bound to its upper.</summary>
    private InteriorPoint(Matrix g, DualProblem problem, double trace, double[] fill)
    {
        (this.g, this.problem, this.trace) = (g, problem, trace);
        s = Each(i => fill[problem.Groups[i]] * (problem.Upper[i] - problem.Lower[i]));
        t = Each(i => (1 - fill[problem.Groups[i]]) * (problem.Upper[i] - problem.Lower[i]));
        (beta, excess, diagonal, lowerAim) = (Beta(), Fresh(), Fresh(), Fresh());
        (upperAim, ds, dz, du) = (Fresh(), Fresh(), Fresh(), Fresh());
        var gradient = Gradient(beta);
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
        var mean = Array.ConvertAll(rows.Columns, column => Simd.Sum(column) / column.Length);
        var g = rows.Less(mean);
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
            : (BandSolver.Threshold(centred, Indexing.Least(linear, linear.Length)).Beta, 0);
    }

    private (double[] Beta, int Steps) Run(double tolerance, Execution execution)
    {
        var (best, bestGap, firstMu) = (Beta(), double.PositiveInfinity, Mu());
        var (steps, goesOn) = (0, firstMu > 0);
        while (goesOn && bestGap > tolerance)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            Step(execution);
            goesOn = ++steps < MaxSteps && Mu() > SmallestMu * firstMu;
            if (goesOn && Mu() > NearTheEnd * firstMu)
            {
                continue;
            }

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
        for (var i = 0; i < beta.Length; i++)
        {
            (beta[i], excess[i], lowerAim[i], upperAim[i]) = (BetaAt(i), problem.Linear[i] - Rho(i), 0, 0);
            diagonal[i] = 1 / ((z[i] / s[i]) + (u[i] / t[i]) + (Damping * trace));
        }

        Simd.AddCombination(g.Columns, g.TransposeMultiply(beta), 0, excess);
        var system = new WoodburySystem(g, diagonal, problem, execution);

        // The step that aims at μ = 0 shows how far μ can fall, and which products of changes the next one must allow for.
        var (length, predicted) = (Newton(system).Length, 0.0);
        for (var i = 0; i < ds.Length; i++)
        {
            predicted +=
                ((s[i] + (length * ds[i])) * (z[i] + (length * dz[i])))
                + ((t[i] - (length * ds[i])) * (u[i] + (length * du[i])));
        }

        var aim = Mu() * Math.Pow(predicted / (2 * s.Length) / Mu(), 3);
        for (var i = 0; i < ds.Length; i++)
        {
            (lowerAim[i], upperAim[i]) = (aim - (ds[i] * dz[i]), aim + (ds[i] * du[i]));
        }

        (var dRho, length) = Newton(system);
        TensorPrimitives.MultiplyAdd<double>(ds, length, s, s);
        TensorPrimitives.MultiplyAdd<double>(ds, -length, t, t);
        TensorPrimitives.MultiplyAdd<double>(dz, length, z, z);
        TensorPrimitives.MultiplyAdd<double>(du, length, u, u);
        TensorPrimitives.MultiplyAdd<double>(dRho, length, rho, rho);
    }

    /// <summary>
    /// Finds the changes of the Newton step towards the aims. Returns that of ρ, and the longest step length, at most 1, that keeps s, t,
    /// z and u positive.
    /// </summary>
    private (double[] Rho, double Length) Newton(WoodburySystem system)
    {
        TensorPrimitives.Divide<double>(lowerAim, s, dz);
        TensorPrimitives.Divide<double>(upperAim, t, du);
        TensorPrimitives.Subtract<double>(dz, du, ds);
        TensorPrimitives.Subtract<double>(ds, excess, ds);
        var (dRho, steepest) = (system.Solve(ds, beta), ShareOfLongestStep);
        for (var i = 0; i < ds.Length; i++)
        {
            var (ofS, ofT) = (ds[i] / s[i], ds[i] / t[i]);
            var (ofZ, ofU) = (dz[i] -= z[i] * (1 + ofS), du[i] -= u[i] * (1 - ofT));
            if (double.MaxNative(-ofS, ofT) > steepest || -ofZ > steepest * z[i] || -ofU > steepest * u[i])
            {
                steepest = Math.Max(Math.Max(-ofS, ofT), Math.Max(-ofZ / z[i], -ofU / u[i]));
            }
        }

        return (dRho, ShareOfLongestStep / steepest);
    }

    /// <summary>
    /// The current β, with each coefficient put on its bound if a gradient step would take it there. Σβ = Δ is then
    /// restored, moving first the coefficients that are furthest from their bounds.
    /// </summary>
    private double[] Rounded()
    {
        var curvature = trace / s.Length;
        var rounded = Each(i =>
            s[i] < t[i]
                ? problem.Lower[i] + (s[i] * curvature < z[i] ? 0 : s[i])
                : problem.Upper[i] - (t[i] * curvature < u[i] ? 0 : t[i])
        );
        problem.Balance(rounded, Indexing.Ascending(Each(i => (z[i] / s[i]) + (u[i] / t[i]))));
        return rounded;
    }

    private double[] Fresh() => GC.AllocateUninitializedArray<double>(s.Length);

    private double Rho(int i) => rho[problem.Groups[i]];

    private double Mu() => (Simd.Dot(s, z) + Simd.Dot(t, u)) / (2 * s.Length);

    private double[] Beta() => Each(BetaAt);

    private double BetaAt(int i) => s[i] < t[i] ? problem.Lower[i] + s[i] : problem.Upper[i] - t[i];

    private double[] Gradient(double[] at) =>
        BandSolver.Gradient(g, problem, g.TransposeMultiply(at), Execution.Sequential);

    private double[] Each(Func<int, double> entry) =>
        Execution.Sequential.Tabulate(problem.Size, Matrix.BlockRows, entry);
}
