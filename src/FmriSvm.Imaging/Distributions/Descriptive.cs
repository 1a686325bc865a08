using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Imaging.Distributions;

/// <summary>Summaries of a sample.</summary>
internal static class Descriptive
{
    public static double Median(IEnumerable<double> values) => Selection.Median(values.ToArray());

    /// <summary>1.4826 · the median absolute deviation: the standard deviation of a Gaussian, unmoved by outliers.</summary>
    public static double RobustScale(IReadOnlyCollection<double> values)
    {
        var copy = values.ToArray();
        TensorPrimitives.Subtract<double>(copy, Selection.Median(copy), copy);
        TensorPrimitives.Abs<double>(copy, copy);
        return 1.4826 * Selection.Median(copy);
    }

    /// <summary>The variance with divisor n.</summary>
    public static double Variance(double[] values) => ArrayStatistics.PopulationVariance(values);
}
