using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Imaging.Decoding;

/// <summary>How well held-out estimates match their targets.</summary>
/// <param name="Correlation">Pearson's r; zero if the estimates or the targets are constant.</param>
/// <param name="RSquared">1 − Σ error² / Σ (target − mean)². It is negative where guessing the mean would do better.</param>
/// <param name="RootMeanSquaredError">In the targets' unit.</param>
public sealed record RegressionFit(double Correlation, double RSquared, double RootMeanSquaredError)
{
    /// <summary>The fit of some guesses; null if they are of conditions.</summary>
    internal static RegressionFit? Of(IEnumerable<Guess> guesses) =>
        guesses.Where(guess => guess.Estimate is not null).ToArray() is [_, ..] numbers
            ? Of(
                Array.ConvertAll(numbers, guess => guess.Estimate ?? 0),
                Array.ConvertAll(numbers, guess => guess.Target ?? 0)
            )
            : null;

    internal static RegressionFit Of(double[] estimates, double[] targets)
    {
        var (correlation, errors) = (
            MathNet.Numerics.Statistics.Correlation.Pearson(estimates, targets),
            Distance.MSE(estimates, targets)
        );
        return new(
            double.IsFinite(correlation) ? correlation : 0,
            targets.PopulationVariance() is > 0 and var variance ? 1 - (errors / variance) : double.NaN,
            Math.Sqrt(errors)
        );
    }
}
