using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Running;

/// <summary>Summaries over draws.</summary>
internal static class Sample
{
    /// <summary>The sample standard deviation; NaN, which tables show as n/a, for a single draw.</summary>
    public static double Spread<T>(this IEnumerable<T> draws, Func<T, double> value) =>
        draws.Select(value).StandardDeviation();
}
