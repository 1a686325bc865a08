namespace FmriSvm.Learning.Machines;

/// <summary>How well estimates match their targets.</summary>
/// <param name="MeanSquaredError">The mean of (estimate − target)².</param>
/// <param name="SquaredCorrelation">The square of Pearson's correlation; NaN if the estimates or the targets are constant.</param>
public sealed record RegressionErrors(double MeanSquaredError, double SquaredCorrelation)
{
    /// <summary>The errors of estimates, one for each target.</summary>
    public static RegressionErrors Of(ImmutableArray<double> estimates, ImmutableArray<double> targets)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(estimates.Length, targets.Length);
        Require.AtLeast(targets.Length, 1, "The number of targets");
        var (x, y) = (Centred(estimates), Centred(targets));
        static double Dot(double[] a, double[] b) => a.Zip(b, (first, second) => first * second).Sum();
        return new(
            estimates.Zip(targets, (estimate, target) => (estimate - target) * (estimate - target)).Average(),
            Dot(x, y) / Dot(x, x) * (Dot(x, y) / Dot(y, y))
        );
    }

    /// <summary>
    /// The maximum-likelihood σ of a Laplace law, which is the mean absolute residual. Residuals beyond five of that law's
    /// standard deviations, 5√2σ, are then left out and σ is estimated again (Chang and Lin 2011).
    /// </summary>
    internal static double LaplaceScale(double[] residuals)
    {
        var limit = 5 * Math.Sqrt(2) * residuals.Average(Math.Abs);
        return residuals.Select(Math.Abs).Where(size => size <= limit).Average();
    }

    // Subtracting the first value beforehand makes a constant series exactly zero.
    internal static double[] Centred(ImmutableArray<double> values)
    {
        var mean = values.Average(value => value - values[0]);
        return [.. values.Select(value => value - values[0] - mean)];
    }
}
