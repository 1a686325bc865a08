using FmriSvm.Imaging.Distributions;

namespace FmriSvm.Imaging.Designs;

/// <summary>Estimates AR(1) noise from the residuals of a fit with white noise.</summary>
internal static class Autoregression
{
    // Sites whose coefficients round to the same hundredth share one model, and so one whitened design.
    private static readonly NoiseModel[] Rounded =
    [
        .. Enumerable.Range(-99, 199).Select(k => new AutoregressiveNoise(k * 0.01)),
    ];

    /// <summary>For each run, the coefficient of each site, with the degrees of freedom behind it.</summary>
    public static ImmutableArray<(double[] Coefficients, int Dimensions)> Estimate(
        Study study,
        IEnumerable<RunFilter> plain,
        Execution execution
    ) =>
        [
            .. plain.Zip(study.Runs, (filter, run) =>
                (filter.Autocorrelations(run.Series, execution), filter.Dimensions)
            ),
        ];

    /// <summary>One model for a whole run, with the median coefficient.</summary>
    public static NoiseModel OfRun((double[] Coefficients, int Dimensions) run) =>
        new AutoregressiveNoise(Descriptive.Median(run.Coefficients));

    /// <summary>
    /// A model for each site. One site's estimate of ρ has the variance (1 − ρ²) / ν, and whitening by it would multiply the
    /// false alarms. So the estimates are drawn towards their mean by the share of their variance that chance explains.
    /// </summary>
    public static NoiseModel[] OfSites((double[] Coefficients, int Dimensions) run)
    {
        var (mean, variance) = (run.Coefficients.Average(), Descriptive.Variance(run.Coefficients));
        var kept = variance > 0 ? Math.Max(0, 1 - ((1 - (mean * mean)) / run.Dimensions / variance)) : 0;
        return Array.ConvertAll(run.Coefficients, own =>
            Rounded[99 + (int)Math.Round((mean + (kept * (own - mean))) / 0.01)]
        );
    }

    /// <summary>Each run's model with the median coefficient.</summary>
    public static ImmutableArray<NoiseModel> OfRuns(Study study, IEnumerable<RunFilter> plain, Execution execution) =>
        [.. Estimate(study, plain, execution).Select(OfRun)];
}
