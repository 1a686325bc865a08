using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// Minimise ½βᵀKβ + qᵀβ subject to Σβ = Δ and lower ≤ β ≤ upper; the solver supplies K. This is the usual SVM dual
/// written in the signed coefficients βᵢ = yᵢαᵢ, so the labels appear only in q and the bounds. The decision value of a
/// point x is Σβⱼ K(xⱼ, x) − ρ.
/// </summary>
/// <remarks>
/// The coefficients form groups, each with its own sum Δ. Most machines have one group. ν-SVC and ν-SVR have two: they fix
/// the sums of the positive and of the negative coefficients separately.
/// </remarks>
public sealed class DualProblem
{
    private const double Rounding = 1e-13;

    internal DualProblem(double[] linear, double[] lower, double[] upper, int[] groups, double[] sums) =>
        (Linear, Lower, Upper, Groups, Sums) = (linear, lower, upper, groups, sums);

    /// <summary>The number of points.</summary>
    public int Size => Linear.Length;

    /// <summary>q, the objective's linear term.</summary>
    internal double[] Linear { get; }

    internal double[] Lower { get; }

    internal double[] Upper { get; }

    /// <summary>The group of each coefficient, as an index into <see cref="Sums"/>.</summary>
    internal int[] Groups { get; }

    /// <summary>Δ of each group, between the sums of its lower and of its upper bounds.</summary>
    internal double[] Sums { get; }

    /// <summary>The one-class SVM on LIBSVM's scale: q = 0, 0 ≤ β ≤ 1, Σβ = νn.</summary>
    public static DualProblem OneClass(int count, double nu) =>
        OneClass([.. Enumerable.Repeat(1.0, Math.Max(0, count))], nu);

    /// <summary>The same for points with the weights w: 0 ≤ β ≤ w, Σβ = νΣw.</summary>
    internal static DualProblem OneClass(double[] weights, double nu)
    {
        var count = Require.AtLeast(weights.Length, 1, "The number of points");
        return new(
            new double[count],
            new double[count],
            weights,
            new int[count],
            [Require.Fraction(nu, "nu") * weights.Sum()]
        );
    }

    /// <summary>
    /// The two-class SVM: q = −y, 0 ≤ yβ ≤ C, Σβ = 0. A point of cost zero takes no part in training and still
    /// gets a decision value, so holding points out needs no copy of the data.
    /// </summary>
    public static DualProblem TwoClass(ImmutableArray<bool> positive, ImmutableArray<double> costs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(costs.Length, positive.Length);
        Require.AtLeast(positive.Length, 1, "The number of points");
        return Signed(positive, costs, [.. positive.Select(isPositive => isPositive ? -1.0 : 1)], total: null);
    }

    /// <summary>ν-SVC for points with the weights w: q = 0, 0 ≤ yβ ≤ w, and Σyβ = νΣw / 2 in each class, which must weigh that much.</summary>
    internal static DualProblem NuTwoClass(ImmutableArray<bool> positive, ImmutableArray<double> weights, double nu) =>
        Signed(positive, weights, new double[positive.Length], nu * weights.Sum());

    /// <summary>
    /// ε-SVR of the targets z, on the n points listed twice. The first copies have 0 ≤ β ≤ C and q = ε − z, and the second
    /// have −C ≤ β ≤ 0 and q = −ε − z, with Σβ = 0. A point's coefficient in the model is the sum of its two.
    /// </summary>
    internal static DualProblem Regression(ImmutableArray<double> targets, double[] costs, double epsilon) =>
        Tube(targets, costs, epsilon, total: null);

    /// <summary>ν-SVR: as <see cref="Regression"/> with ε = 0, and with Σ|β| = ν ΣC.</summary>
    internal static DualProblem NuRegression(ImmutableArray<double> targets, double[] costs, double nu) =>
        Tube(targets, costs, 0, nu * costs.Sum());

    /// <summary>
    /// The same problem with the points of one fold held out, by giving them a cost of zero. The other costs are multiplied by a
    /// factor for the positive coefficients, and one for the negative.
    /// </summary>
    internal DualProblem Without(int fold, int[] foldOfEach, double positive = 1, double negative = 1)
    {
        var (lower, upper) = (new double[Size], new double[Size]);
        for (var i = 0; i < lower.Length; i++)
        {
            if (foldOfEach[i] != fold)
            {
                (lower[i], upper[i]) = (negative * Lower[i], positive * Upper[i]);
            }
        }

        return new(Linear, lower, upper, Groups, Sums);
    }

    /// <summary>The points whose coefficient is not fixed by its bounds. The array must not be changed.</summary>
    internal int[] Movable => field ??= Indexing.Where(Size, i => Lower[i] < Upper[i]);

    /// <summary>The sum of the values in each group.</summary>
    internal double[] GroupSums(double[] values) => SumByGroup(values, Groups);

    /// <summary>The subproblem in the given points, with a new q, when all other coefficients are held at β.</summary>
    internal DualProblem Restrict(int[] points, double[] linear, double[] beta)
    {
        var groups = Groups.Gather(points);
        return new(linear, Lower.Gather(points), Upper.Gather(points), groups, SumByGroup(beta.Gather(points), groups));
    }

    /// <summary>A feasible start: β = 0, with the first points of each group moved to their bounds until Σβ = Δ.</summary>
    internal double[] FeasiblePoint()
    {
        var beta = new double[Size];
        Balance(beta, Enumerable.Range(0, Size));
        return beta;
    }

    /// <summary>Restores every group's sum by moving coefficients in the given order, each as far as its bounds allow.</summary>
    /// <returns>How many of each group's points were needed.</returns>
    internal int[] Balance(double[] beta, IEnumerable<int> order)
    {
        var (sums, sizes) = (
            GroupSums(beta),
            Sums.Length == 1 ? [Simd.Sum(beta, ofMagnitudes: true)] : GroupSums(Array.ConvertAll(beta, Math.Abs))
        );
        var used = new int[Sums.Length];
        for (var group = 0; group < Sums.Length; group++)
        {
            var (missing, size) = (Sums[group] - sums[group], Math.Abs(Sums[group]) + sizes[group]);
            foreach (var i in order.Where(i => Groups[i] == group).TakeWhile(_ => Math.Abs(missing) > Rounding * size))
            {
                var moved = Clip(i, beta[i] + missing, size);
                (missing, beta[i]) = (missing - (moved - beta[i]), moved);
                used[group]++;
            }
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

    private static DualProblem Tube(ImmutableArray<double> targets, double[] costs, double epsilon, double? total) =>
        Signed(
            [.. targets.Select(_ => true), .. targets.Select(_ => false)],
            [.. costs, .. costs],
            [.. targets.Select(z => epsilon - z), .. targets.Select(z => -epsilon - z)],
            total
        );

    /// <summary>The problem with 0 ≤ yβ ≤ C and Σβ = 0. If a total is given, Σ|β| is fixed at it too.</summary>
    private static DualProblem Signed(
        ImmutableArray<bool> positive,
        ImmutableArray<double> costs,
        double[] linear,
        double? total
    )
    {
        var (lower, upper) = (new double[linear.Length], new double[linear.Length]);
        for (var i = 0; i < linear.Length; i++)
        {
            var cost = Require.NonNegative(costs[i], "A point's cost");
            (lower[i], upper[i]) = positive[i] ? (0.0, cost) : (-cost, 0.0);
        }

        return total is { } sum
            ? new(linear, lower, upper, [.. positive.Select(isPositive => isPositive ? 0 : 1)], [sum / 2, -sum / 2])
            : new(linear, lower, upper, new int[linear.Length], [0]);
    }

    private double[] SumByGroup(double[] values, int[] groups)
    {
        if (Sums.Length == 1)
        {
            return [Simd.Sum(values)];
        }

        var sums = new double[Sums.Length];
        for (var i = 0; i < values.Length; i++)
        {
            sums[groups[i]] += values[i];
        }

        return sums;
    }
}
