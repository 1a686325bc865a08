using MathNet.Numerics.Statistics;

namespace FmriSvm.Imaging.Statistics;

/// <summary>Summaries of a sample.</summary>
internal static class Descriptive
{
    public static double Median(IEnumerable<double> values) => ArrayStatistics.MedianInplace(values.ToArray());

    /// <summary>1.4826 · the median absolute deviation: the standard deviation of a Gaussian, unmoved by outliers.</summary>
    public static double RobustScale(IReadOnlyCollection<double> values)
    {
        var median = Median(values);
        return 1.4826 * Median(values.Select(value => Math.Abs(value - median)));
    }

    /// <summary>The variance with divisor n.</summary>
    public static double Variance(double[] values) => ArrayStatistics.PopulationVariance(values);
}
