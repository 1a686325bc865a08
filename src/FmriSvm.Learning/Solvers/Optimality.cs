namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The KKT conditions. With the gradient g = Kβ + q, a feasible β is optimal when some ρ has gᵢ ≥ ρ wherever βᵢ can
/// rise and gᵢ ≤ ρ wherever it can fall. Each group of coefficients has its own ρ.
/// </summary>
/// <param name="Gap">The largest violation in any group: max g over coefficients that can fall, less min g over those that can rise.</param>
/// <param name="Rhos">For each group, the mean g of its free coefficients; if none is free, the middle of the interval that ρ may lie in.</param>
internal readonly record struct Optimality(double Gap, double[] Rhos)
{
    /// <summary>
    /// The gap and ρ. If the gradient is known only within <paramref name="errors"/>, the gap is the largest that they
    /// allow.
    /// </summary>
    public static Optimality Of(DualProblem problem, double[] beta, double[] gradient, double[]? errors = null)
    {
        var extremes = Extremes(problem, beta, gradient, errors);
        return new(
            Math.Max(0, extremes.Max(group => group.Highest - group.Lowest)),
            [.. extremes.Select((own, group) => Rho(problem, group, beta, gradient, own))]
        );
    }

    /// <summary>For each group, the lowest gradient among the points that can rise, and the highest among those that can fall.</summary>
    private static (double Lowest, double Highest)[] Extremes(
        DualProblem problem,
        double[] beta,
        double[] gradient,
        double[]? errors
    )
    {
        var extremes = Array.ConvertAll(problem.Sums, _ =>
            (Lowest: double.PositiveInfinity, Highest: double.NegativeInfinity)
        );
        for (var i = 0; i < beta.Length; i++)
        {
            ref var own = ref extremes[problem.Groups[i]];
            var error = errors?[i] ?? 0;
            own.Lowest = beta[i] < problem.Upper[i] ? Math.Min(own.Lowest, gradient[i] - error) : own.Lowest;
            own.Highest = beta[i] > problem.Lower[i] ? Math.Max(own.Highest, gradient[i] + error) : own.Highest;
        }

        return extremes;
    }

    /// <summary>
    /// For each point, the distance from its gradient to ρ: positive if it meets its KKT condition, and negative if it
    /// violates it. A point whose bounds are equal gets +∞.
    /// </summary>
    public double[] Margins(DualProblem problem, double[] beta, double[] gradient)
    {
        var margins = new double[beta.Length];
        for (var i = 0; i < beta.Length; i++)
        {
            var rho = Rhos[problem.Groups[i]];
            margins[i] = Math.Min(
                beta[i] < problem.Upper[i] ? gradient[i] - rho : double.PositiveInfinity,
                beta[i] > problem.Lower[i] ? rho - gradient[i] : double.PositiveInfinity
            );
        }

        return margins;
    }

    private static double Rho(
        DualProblem problem,
        int group,
        double[] beta,
        double[] gradient,
        (double Lowest, double Highest) extremes
    )
    {
        var (freeSum, freeCount) = (0.0, 0);
        for (var i = 0; i < beta.Length; i++)
        {
            if (problem.Groups[i] == group && beta[i] < problem.Upper[i] && beta[i] > problem.Lower[i])
            {
                (freeSum, freeCount) = (freeSum + gradient[i], freeCount + 1);
            }
        }

        return freeCount > 0
            ? freeSum / freeCount
            : new[] { extremes.Lowest, extremes.Highest }.Where(double.IsFinite).DefaultIfEmpty().Average();
    }
}
