using System.Numerics;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Solves small problems with Σβ = 0 for a linear kernel of few features. <see cref="Admm"/> finds which points lie near the margin,
/// and a <see cref="Tableau"/> of those finds the optimum. Both work in single precision. But after each round of the tableau the
/// gradient is found in double precision, and only a β that meets the KKT conditions there is a solution. It is a mutable workspace.
/// </summary>
internal sealed class FeatureSolver
{
    // The first tableau has this many points for each feature and this share of all, and each later one has more by a factor.
    private const float PointsForEachFeature = 0.95f;
    private const float ShareOfPoints = 0.1f;
    private const float Growth = 1.25f;

    // Its points are those nearest to breaking their condition, up to this distance. The margin of an SVM is 1.
    private const float Furthest = 8;
    private const int Halvings = 9;

    // Rounding leaves a gap below this, and each further round cuts that by a factor. Otherwise the tableau lacks a point.
    private const double RoundingGap = 0.01;
    private const double LeastProgress = 8;

    private const int MostRounds = 16;

    // Below this share of Σ|β|, a sum counts as zero and a coefficient as on its bound.
    private const double Negligible = 1e-9;

    private readonly Admm rough = new();
    private readonly Tableau tableau = new();
    private double[] beta = [];
    private double[] gradient = [];

    // (0, w), and Xw for all points.
    private double[] weights = [];
    private double[] outputs = [];

    // How far the gradient of each point that can move is from breaking its condition.
    private float[] slack = [];
    private int[] listed = [];
    private StoredFeatures features = null!;
    private DualProblem[] problems = [];
    private DualProblem problem = null!;
    private float meanSquare;

    /// <summary>β of the last solution.</summary>
    public ReadOnlySpan<double> Coefficients => beta.AsSpan(0, problem.Size);

    /// <summary>ρ of the last solution: the middle of the values that the KKT conditions allow.</summary>
    public double Rho { get; private set; }

    /// <inheritdoc cref="Admm.Forget"/>
    public void Forget() => rough.Forget();

    /// <summary>Starts on one, two or three problems with the same points.</summary>
    public void Begin(StoredFeatures points, DualProblem[] next)
    {
        (features, problems) = (points, next);
        if (beta.Length < points.Transposed.Stride)
        {
            var length = points.Transposed.Stride;
            (beta, gradient, slack, listed) = (
                new double[length],
                new double[length],
                new float[length],
                new int[length + 1]
            );
        }

        weights = weights.Length >= points.Width ? weights : new double[points.Width];
        var (products, trace) = (points.Products(), 0f);
        for (var k = 1; k < points.Width; k++)
        {
            trace += products[k, k];
        }

        meanSquare = trace > 0 ? trace / points.Size : 1;
        rough.Solve(points, next);
    }

    /// <summary>Solves one of those problems. False if the method gave up, in which case <see cref="ActiveSet"/> is needed.</summary>
    public bool Solve(int which)
    {
        problem = problems[which];
        TakeRoughSolution(which);
        var size = (PointsForEachFeature * features.Width) + (ShareOfPoints * problem.Movable.Length);
        StartTableau(size);
        Singles.Widen(rough.Gradient(which), gradient);
        var (gap, sum) = (double.PositiveInfinity, Simd.Sum(Coefficients));
        for (var round = 0; round < MostRounds; round++)
        {
            var arrived = tableau.Improve(gradient, Rho, sum);
            var (negligible, before) = (Negligible * Simd.Sum(Coefficients, ofMagnitudes: true), gap);
            (gap, sum) = (FindGap(negligible), Simd.Sum(Coefficients));
            if (gap <= ActiveSet.Tolerance && Math.Abs(sum) <= negligible)
            {
                return double.IsFinite(Rho);
            }

            if (!arrived || gap > Math.Clamp(before / LeastProgress, ActiveSet.Tolerance, RoundingGap))
            {
                StartTableau(size = Math.Min(problem.Size, size * Growth));
                gap = double.PositiveInfinity;
            }
        }

        return false;
    }

    /// <summary>Writes the last solution's decision values at some rows of these features, from which its own were selected.</summary>
    public void Decide(StoredFeatures all, int[] rows, Span<double> decisions)
    {
        if (all != features)
        {
            Apply(all);
        }

        foreach (var row in rows)
        {
            decisions[row] = outputs[row] - Rho;
        }
    }

    /// <summary>
    /// A bound in single precision is not quite the bound, so each coefficient is stretched a little and clipped again. If the data
    /// overflow, a NaN leaves it at zero.
    /// </summary>
    private void TakeRoughSolution(int which)
    {
        var c = rough.Coefficients(which);
        var (lower, upper) = (problem.Lower, problem.Upper);
        Array.Clear(beta);
        foreach (var i in problem.Movable)
        {
            beta[i] = float.IsNaN(c[i]) ? 0 : double.ClampNative(c[i] * (1 + 1e-6), lower[i], upper[i]);
        }

        Singles.Widen(rough.Estimate(which), gradient);
        Rho = 0;
    }

    /// <summary>Chooses the points between their bounds, and of the others as many of the nearest as fill the tableau's vectors.</summary>
    private void StartTableau(float size)
    {
        var (movable, lower, upper, count) = (problem.Movable, problem.Lower, problem.Upper, 0);
        var slacks = slack.AsSpan(0, PaddedMatrix<float>.Padded(movable.Length));
        slacks[movable.Length..].Fill(float.NaN);
        for (var k = 0; k < movable.Length; k++)
        {
            // Written without branches, for half of them would be mispredicted. A point between its bounds is listed now.
            // Its slack is 0 / 0, which is below no threshold.
            var i = movable[k];
            var side = ActiveSet.SideOf(beta[i], lower[i], upper[i]);
            (listed[count], count) = (i, count + 1 - (side * side));
            slacks[k] = side * (float)(gradient[i] - Rho) / (side * side);
        }

        var (inside, near) = (count, Threshold(slacks, PaddedMatrix<float>.Padded((int)size) - 1 - count));
        for (var k = 0; k < movable.Length; k++)
        {
            (listed[count], count) = (movable[k], count + (slacks[k] < near ? 1 : 0));
        }

        tableau.Start(features, problem, beta, listed[..count], inside, meanSquare);
    }

    /// <summary>About the largest distance that no more than so many are below, or zero.</summary>
    private static float Threshold(Span<float> distances, int most)
    {
        var (found, step) = (0f, Furthest / 2);
        for (var halving = 0; halving < Halvings; halving++, step /= 2)
        {
            var below = Vector<int>.Zero;
            foreach (var some in Simd.WritableVectors(distances))
            {
                below -= Vector.LessThan(some, new(found + step));
            }

            found += step * (Vector.Sum(below) <= most ? 1 : 0);
        }

        return found;
    }

    /// <summary>
    /// Finds the gradient and ρ. Returns by how much the largest gradient of a β that can fall exceeds the least of one that can rise.
    /// </summary>
    private double FindGap(double negligible)
    {
        features.Weigh(beta, weights);
        weights[0] = 0;
        Apply(features);
        var (linear, lower, upper) = (problem.Linear, problem.Lower, problem.Upper);
        Vector<double> least = new(double.PositiveInfinity),
            most = new(double.NegativeInfinity);
        var (low, high, i) = (double.PositiveInfinity, double.NegativeInfinity, 0);
        for (; i + Simd.Width <= linear.Length; i += Simd.Width)
        {
            Vector<double> b = new(beta, i),
                g = new Vector<double>(outputs, i) + new Vector<double>(linear, i);
            g.CopyTo(gradient, i);
            least = Vector.ConditionalSelect(
                Vector.GreaterThan(new Vector<double>(upper, i) - b, new(negligible)),
                Vector.MinNative(least, g),
                least
            );
            most = Vector.ConditionalSelect(
                Vector.GreaterThan(b - new Vector<double>(lower, i), new(negligible)),
                Vector.MaxNative(most, g),
                most
            );
        }

        for (; i < linear.Length; i++)
        {
            gradient[i] = outputs[i] + linear[i];
            low = upper[i] - beta[i] > negligible ? Math.Min(low, gradient[i]) : low;
            high = beta[i] - lower[i] > negligible ? Math.Max(high, gradient[i]) : high;
        }

        for (var lane = 0; lane < Simd.Width; lane++)
        {
            (low, high) = (Math.Min(low, least[lane]), Math.Max(high, most[lane]));
        }

        Rho = (low + high) / 2;
        return high - low;
    }

    private void Apply(StoredFeatures points)
    {
        outputs = outputs.Length >= points.Transposed.Stride ? outputs : new double[points.Transposed.Stride];
        points.Apply(weights, outputs);
    }
}
