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
        var (gap, rhos) = (0.0, new double[problem.Sums.Length]);
        for (var group = 0; group < rhos.Length; group++)
        {
            // The lowest gradient among the points that can rise, and the highest among those that can fall.
            var (lowest, highest) = (double.PositiveInfinity, double.NegativeInfinity);
            var (freeSum, freeCount) = (0.0, 0);
            var (groups, lower, upper) = (problem.Groups, problem.Lower, problem.Upper);
            for (var i = 0; i < beta.Length; i++)
            {
                var (rises, falls, error) = (
                    groups[i] == group & beta[i] < upper[i],
                    groups[i] == group & beta[i] > lower[i],
                    errors?[i] ?? 0
                );

                // These conditions seldom hold, so the processor predicts them well. One that is not a number makes the gap so too.
                if (rises & !(gradient[i] - error >= lowest))
                {
                    lowest = Math.Min(lowest, gradient[i] - error);
                }

                if (falls & !(gradient[i] + error <= highest))
                {
                    highest = Math.Max(highest, gradient[i] + error);
                }

                if (rises & falls)
                {
                    (freeSum, freeCount) = (freeSum + gradient[i], freeCount + 1);
                }
            }

            gap = Math.Max(gap, highest - lowest);
            rhos[group] =
                freeCount > 0
                    ? freeSum / freeCount
                    : new[] { lowest, highest }.Where(double.IsFinite).DefaultIfEmpty().Average();
        }

        return new(gap, rhos);
    }

    /// <summary>
    /// For each point, the distance from its gradient to ρ: positive if it meets its KKT condition, and negative if it
    /// violates it. A point whose bounds are equal gets +∞.
    /// </summary>
    public double[] Margins(DualProblem problem, double[] beta, double[] gradient)
    {
        var margins = GC.AllocateUninitializedArray<double>(beta.Length);
        for (var i = 0; i < beta.Length; i++)
        {
            var rho = Rhos[problem.Groups[i]];
            margins[i] = double.MinNative(
                beta[i] < problem.Upper[i] ? gradient[i] - rho : double.PositiveInfinity,
                beta[i] > problem.Lower[i] ? rho - gradient[i] : double.PositiveInfinity
            );
        }

        return margins;
    }
}
