using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>How the moving image's values may depend on the fixed image's. Each model gives the projection that leaves the misfit.</summary>
internal static class IntensityModel
{
    private const int Bins = 32;

    /// <summary>A straight line, for images of one contrast. The share of variance left is 1 − r².</summary>
    public static Action<double[]> Linear(double[] reference)
    {
        var centred = Centre([.. reference]);
        var power = Math.Max(Simd.Dot(centred, centred), double.Epsilon);
        return values =>
            TensorPrimitives.MultiplyAdd<double>(centred, -Simd.Dot(centred, Centre(values)) / power, values, values);
    }

    /// <summary>Any function, as a mean for each of 32 bins. The share of variance left is 1 − η², for the correlation ratio η.</summary>
    public static Action<double[]> Binned(double[] reference)
    {
        // The top of the range is a high percentile, so that a few very bright voxels do not push all others into one bin.
        var (low, high) = (
            reference.Min(),
            MathNet.Numerics.Statistics.ArrayStatistics.QuantileInplace([.. reference], 0.995)
        );
        var bins = Array.ConvertAll(reference, value =>
            high > low ? (int)Math.Min(Bins - 1, Bins * (value - low) / (high - low)) : 0
        );
        var counts = new int[Bins];
        Array.ForEach(bins, bin => counts[bin]++);
        return values =>
        {
            var means = new double[Bins];
            for (var i = 0; i < bins.Length; i++)
            {
                means[bins[i]] += values[i] / counts[bins[i]];
            }

            for (var i = 0; i < bins.Length; i++)
            {
                values[i] -= means[bins[i]];
            }
        };
    }

    /// <summary>Subtracts the mean in place, and returns the values.</summary>
    public static double[] Centre(double[] values)
    {
        TensorPrimitives.Subtract<double>(values, values.Average(), values);
        return values;
    }
}
