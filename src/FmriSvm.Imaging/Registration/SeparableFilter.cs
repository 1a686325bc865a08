using System.Numerics;

namespace FmriSvm.Imaging.Registration;

/// <summary>Convolves a whole volume with a symmetric kernel along each axis, mirroring it at the faces of its box.</summary>
internal static class SeparableFilter
{
    /// <summary>The kernel 2^(−(2k / FWHM)²), with the width in voxels, for an axis of that many voxels.</summary>
    public static float[] Gaussian(double fwhm, int size) =>
        Kernel((int)Math.Min(size - 1, Math.Round(1.5 * fwhm)), k =>
            k == 0 ? 1 : Math.Pow(2, -4 * k * k / (fwhm * fwhm))
        );

    /// <summary>The weights at −reach … reach, scaled to sum to 1.</summary>
    public static float[] Kernel(int reach, Func<int, double> weight)
    {
        double[] weights = [.. Enumerable.Range(-reach, (2 * reach) + 1).Select(k => weight(Math.Abs(k)))];
        var total = weights.Sum();
        return Array.ConvertAll(weights, value => (float)(value / total));
    }

    /// <summary>The filtered values, in a box that is larger by <paramref name="padding"/> voxels on every side.</summary>
    public static float[] Apply(Volume volume, float[][] kernels, int padding)
    {
        int[] sizes = [volume.Grid.SizeX, volume.Grid.SizeY, volume.Grid.SizeZ];
        var (values, stride) = (volume.Data, 1);
        for (var axis = 0; axis < 3; axis++)
        {
            values = Along(values, stride, sizes[axis], kernels[axis], padding);
            stride *= sizes[axis] + (2 * padding);
        }

        return values;
    }

    // The values are slabs of `size` rows of `stride` each. A slab is copied with its mirrored rows, after which the
    // convolution is one flat loop.
    private static float[] Along(float[] values, int stride, int size, float[] kernel, int padding)
    {
        var (slabs, margin, length) = (
            values.Length / (stride * size),
            padding + (kernel.Length / 2),
            stride * (size + (2 * padding))
        );
        var (result, extended) = (new float[slabs * length], new float[stride * (size + (2 * margin))]);
        var period = Math.Max(1, 2 * (size - 1));
        (int To, int From)[] mirrored =
        [
            .. from row in Enumerable.Range(-margin, margin).Concat(Enumerable.Range(size, margin))
            let phase = Math.Abs(row) % period
            select (stride * (row + margin), stride * Math.Min(phase, period - phase)),
        ];
        for (var slab = 0; slab < slabs; slab++)
        {
            var source = values.AsSpan(slab * stride * size, stride * size);
            source.CopyTo(extended.AsSpan(margin * stride));
            foreach (var (to, from) in mirrored)
            {
                source.Slice(from, stride).CopyTo(extended.AsSpan(to));
            }

            Convolve(extended, stride, kernel, result.AsSpan(slab * length, length));
        }

        return result;
    }

    private static void Convolve(float[] source, int stride, float[] kernel, Span<float> result)
    {
        var width = Vector<float>.Count;
        for (var i = 0; i < result.Length; i += result.Length < width ? 1 : width)
        {
            if (result.Length < width)
            {
                for (var k = 0; k < kernel.Length; k++)
                {
                    result[i] += kernel[k] * source[i + (k * stride)];
                }

                continue;
            }

            // The last SIMD vector overlaps the one before it, so that no scalar remainder loop is needed.
            var (start, sum) = (Math.Min(i, result.Length - width), Vector<float>.Zero);
            for (var k = 0; k < kernel.Length; k++)
            {
                sum = Vector.MultiplyAddEstimate(new(kernel[k]), new Vector<float>(source, start + (k * stride)), sum);
            }

            sum.CopyTo(result[start..]);
        }
    }
}
