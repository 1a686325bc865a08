using System.Numerics.Tensors;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Spatial Gaussian smoothing within a mask, one axis at a time. The weights are renormalised over the voxels that the
/// mask holds, so nothing outside it leaks in and its edge is not dimmed.
/// </summary>
public static class GaussianSmoothing
{
    private const double ReachInSigmas = 3;

    private static readonly double FwhmPerSigma = Math.Sqrt(8 * Math.Log(2));

    /// <summary>Smooths every volume to a full width at half maximum given in millimetres.</summary>
    public static TimeSeries InMillimetres(TimeSeries series, Mask mask, double fwhm, Execution execution)
    {
        var (x, y, z) = mask.Grid.VoxelSize;
        return Apply(series, mask, [fwhm / x, fwhm / y, fwhm / z], execution);
    }

    /// <summary>Smooths every volume to a full width at half maximum given in voxels.</summary>
    public static TimeSeries InVoxels(TimeSeries series, Mask mask, double fwhm, Execution execution) =>
        Apply(series, mask, [fwhm, fwhm, fwhm], execution);

    private static TimeSeries Apply(TimeSeries series, Mask mask, double[] fwhm, Execution execution)
    {
        VoxelIndex[] steps = [new(1, 0, 0), new(0, 1, 0), new(0, 0, 1)];
        int[] sizes = [mask.Grid.SizeX, mask.Grid.SizeY, mask.Grid.SizeZ];
        for (var axis = 0; axis < 3; axis++)
        {
            var sigma = Require.NonNegative(fwhm[axis], "The smoothing width") / FwhmPerSigma;
            var reach = (int)Math.Min(sizes[axis] - 1, Math.Round(ReachInSigmas * sigma));
            if (reach > 0)
            {
                float[] weights =
                [
                    .. Enumerable
                        .Range(-reach, (2 * reach) + 1)
                        .Select(k => (float)Math.Exp(-k * k / (2 * sigma * sigma))),
                ];
                series = Along(series, mask, steps[axis], weights, execution);
            }
        }

        return series;
    }

    private static TimeSeries Along(
        TimeSeries series,
        Mask mask,
        VoxelIndex step,
        float[] weights,
        Execution execution
    ) =>
        TimeSeries.Create(
            series.VoxelCount,
            series.Length,
            (voxel, course) =>
            {
                var (x, y, z) = mask.IndexOf(voxel);
                var (reach, total) = (weights.Length / 2, 0f);
                for (var k = -reach; k <= reach; k++)
                {
                    if (mask.Find(new(x + (k * step.X), y + (k * step.Y), z + (k * step.Z))) is >= 0 and var other)
                    {
                        TensorPrimitives.MultiplyAdd(series[other], weights[k + reach], course, course);
                        total += weights[k + reach];
                    }
                }

                TensorPrimitives.Divide(course, total, course);
            },
            execution
        );
}
