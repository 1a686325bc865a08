using FmriSvm.Imaging.Distributions;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// Scores as a mixture of two Gaussians, fitted by EM: a background, and an active class that is no narrower and whose
/// mean is at least two background deviations higher.
/// </summary>
internal static class ActivationMixture
{
    private const int MostIterations = 300;
    private const double LeastSeparation = 2;

    /// <summary>
    /// Active is a posterior above ½. The map is empty unless the mixture's log-likelihood beats one Gaussian's by
    /// 1.5 ln n, the Bayesian information criterion for three more parameters.
    /// </summary>
    public static BrainMap Classify(ImmutableArray<double> score)
    {
        double[] z = [.. score];
        var (centre, spread, variance) = (Descriptive.Median(z), Descriptive.RobustScale(z), Descriptive.Variance(z));
        var posterior = Array.ConvertAll(z, value => value > centre + (LeastSeparation * spread) ? 0.99 : 0.01);
        var likelihood = double.NegativeInfinity;
        for (var iteration = 0; iteration < MostIterations && variance > 0; iteration++)
        {
            var previous = likelihood;
            likelihood = Update(z, posterior, leastVariance: 1e-6 * variance);
            if (Math.Abs(likelihood - previous) < 1e-7 * z.Length)
            {
                break;
            }
        }

        var oneGaussian = -z.Length / 2.0 * (Math.Log(variance) + 1);
        return likelihood - oneGaussian > 1.5 * Math.Log(z.Length)
            ? new BrainMap([.. posterior.Select(q => q > 0.5)], score) { Probability = [.. posterior] }
            : (BrainMap.Empty(z.Length) with { Score = score, Probability = [.. new double[z.Length]] }).Warn(
                "One Gaussian explains the component's scores as well as two, so the map is empty."
            );
    }

    /// <summary>One M step and one E step; returns the log-likelihood, less its constant.</summary>
    private static double Update(double[] z, double[] posterior, double leastVariance)
    {
        var share = Math.Clamp(posterior.Average(), 1e-9, 1 - 1e-9);
        double Mean(Func<double, double> of, bool active)
        {
            var sum = 0.0;
            for (var v = 0; v < z.Length; v++)
            {
                sum += (active ? posterior[v] : 1 - posterior[v]) * of(z[v]);
            }

            return sum / (z.Length * (active ? share : 1 - share));
        }

        var mean0 = Mean(x => x, active: false);
        var variance0 = Math.Max(Mean(x => (x - mean0) * (x - mean0), active: false), leastVariance);
        var mean1 = Math.Max(Mean(x => x, active: true), mean0 + (LeastSeparation * Math.Sqrt(variance0)));
        var variance1 = Math.Max(Mean(x => (x - mean1) * (x - mean1), active: true), variance0);
        var (weight0, weight1) = (Math.Log((1 - share) / Math.Sqrt(variance0)), Math.Log(share / Math.Sqrt(variance1)));

        var likelihood = 0.0;
        for (var v = 0; v < z.Length; v++)
        {
            // Below the background's mean the odds stay as they are there: the wider class must not claim the low tail.
            var x = Math.Max(z[v], mean0);
            var logOdds =
                weight1
                - weight0
                + (((x - mean0) * (x - mean0) / variance0) - ((x - mean1) * (x - mean1) / variance1)) / 2;
            var background = weight0 - ((z[v] - mean0) * (z[v] - mean0) / (2 * variance0));
            var active = weight1 - ((z[v] - mean1) * (z[v] - mean1) / (2 * variance1));
            posterior[v] = 1 / (1 + Math.Exp(z[v] < mean0 ? Math.Max(-logOdds, background - active) : -logOdds));
            likelihood += Math.Max(background, active) + Math.Log(1 + Math.Exp(-Math.Abs(background - active)));
        }

        return likelihood;
    }
}
