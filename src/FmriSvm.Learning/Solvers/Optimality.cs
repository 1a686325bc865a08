namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The KKT conditions. With the gradient g = Kβ + q, a feasible β is optimal when some ρ has gᵢ ≥ ρ wherever βᵢ can
/// rise and gᵢ ≤ ρ wherever it can fall.
/// </summary>
/// <param name="Gap">The largest violation: max g over coefficients that can fall, less min g over those that can rise.</param>
/// <param name="Rho">The mean g of the free coefficients; if none is free, the middle of the interval that ρ may lie in.</param>
internal readonly record struct Optimality(double Gap, double Rho)
{
    /// <summary>
    /// The gap and ρ. If the gradient is known only within <paramref name="errors"/>, the gap is the largest that they
    /// allow.
    /// </summary>
    public static Optimality Of(DualProblem problem, double[] beta, double[] gradient, double[]? errors = null)
    {
        var (lowest, highest) = (double.PositiveInfinity, double.NegativeInfinity);
        var (freeSum, freeCount) = (0.0, 0);
        for (var i = 0; i < beta.Length; i++)
        {
            var (canRise, canFall) = (beta[i] < problem.Upper[i], beta[i] > problem.Lower[i]);
            var error = errors?[i] ?? 0;
            lowest = canRise ? Math.Min(lowest, gradient[i] - error) : lowest;
            highest = canFall ? Math.Max(highest, gradient[i] + error) : highest;
            if (canRise && canFall)
            {
                (freeSum, freeCount) = (freeSum + gradient[i], freeCount + 1);
            }
        }

        var rho =
            freeCount > 0
                ? freeSum / freeCount
                : new[] { lowest, highest }.Where(double.IsFinite).DefaultIfEmpty().Average();
        return new(Math.Max(0, highest - lowest), rho);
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
            margins[i] = Math.Min(
                beta[i] < problem.Upper[i] ? gradient[i] - Rho : double.PositiveInfinity,
                beta[i] > problem.Lower[i] ? Rho - gradient[i] : double.PositiveInfinity
            );
        }

        return margins;
    }
}
