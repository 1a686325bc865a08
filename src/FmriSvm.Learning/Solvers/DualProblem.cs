using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Minimise ½βᵀKβ + qᵀβ subject to Σβ = Δ and lower ≤ β ≤ upper; the solver supplies K. This is the usual SVM dual
/// written in the signed coefficients βᵢ = yᵢαᵢ, so the labels appear only in q and the bounds. The decision value of a
/// point x is Σβⱼ K(xⱼ, x) − ρ.
/// </summary>
public sealed class DualProblem
{
    private const double Rounding = 1e-13;

    internal DualProblem(double[] linear, double[] lower, double[] upper, double sum) =>
        (Linear, Lower, Upper, Sum) = (linear, lower, upper, sum);

    /// <summary>The number of points.</summary>
    public int Size => Linear.Length;

    /// <summary>q, the objective's linear term.</summary>
    internal double[] Linear { get; }

    internal double[] Lower { get; }

    internal double[] Upper { get; }

    /// <summary>Δ, between Σ lower and Σ upper.</summary>
    internal double Sum { get; }

    /// <summary>The one-class SVM on LIBSVM's scale: q = 0, 0 ≤ β ≤ 1, Σβ = νn.</summary>
    public static DualProblem OneClass(int count, double nu)
    {
        Require.AtLeast(count, 1, "The number of points");
        return new(
            new double[count],
            new double[count],
            [.. Enumerable.Repeat(1.0, count)],
            Require.Fraction(nu, "nu") * count
        );
    }

    /// <summary>
    /// The two-class SVM: q = −y, 0 ≤ yβ ≤ C, Σβ = 0. A point of cost zero takes no part in training and still
    /// gets a decision value, so holding points out needs no copy of the data.
    /// </summary>
    public static DualProblem TwoClass(ImmutableArray<bool> positive, ImmutableArray<double> costs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(costs.Length, positive.Length);
        var count = Require.AtLeast(positive.Length, 1, "The number of points");
        var (linear, lower, upper) = (new double[count], new double[count], new double[count]);
        for (var i = 0; i < count; i++)
        {
            var cost = Require.NonNegative(costs[i], "A point's cost");
            (linear[i], lower[i], upper[i]) = positive[i] ? (-1, 0.0, cost) : (1, -cost, 0.0);
        }

        return new(linear, lower, upper, 0);
    }

    /// <summary>The points whose coefficient is not fixed by its bounds.</summary>
    internal int[] Movable() => Indexing.Where(Size, i => Lower[i] < Upper[i]);

    /// <summary>The subproblem in the given points, with a new q, when all other coefficients are held at β.</summary>
    internal DualProblem Restrict(int[] points, double[] linear, double[] beta) =>
        new(linear, Lower.Gather(points), Upper.Gather(points), beta.Gather(points).Sum());

    /// <summary>A feasible start: β = 0, with the first points raised to their bounds until Σβ = Δ.</summary>
    internal double[] FeasiblePoint()
    {
        var beta = new double[Size];
        Balance(beta, Enumerable.Range(0, Size));
        return beta;
    }

    /// <summary>Restores Σβ = Δ by moving coefficients in the given order, each as far as its bounds allow.</summary>
    /// <returns>How many points of the order were needed.</returns>
    internal int Balance(double[] beta, IEnumerable<int> order)
    {
        var missing = Sum - beta.Sum();
        var size = Math.Abs(Sum) + beta.Sum(Math.Abs);
        var used = 0;
        foreach (var i in order.TakeWhile(_ => Math.Abs(missing) > Rounding * size))
        {
            var moved = Clip(i, beta[i] + missing, size);
            (missing, beta[i]) = (missing - (moved - beta[i]), moved);
            used++;
        }

        return used;
    }

    /// <summary>
    /// Clamps a value for βᵢ to its bounds, and snaps it to a bound that it misses only by the rounding error of
    /// numbers as large as <paramref name="size"/>. Without that it would count as a free support vector, and determine
    /// ρ.
    /// </summary>
    internal double Clip(int i, double value, double size) =>
        value <= Lower[i] + (Rounding * size) && value - Lower[i] <= Upper[i] - value ? Lower[i]
        : value >= Upper[i] - (Rounding * size) ? Upper[i]
        : value;
}
