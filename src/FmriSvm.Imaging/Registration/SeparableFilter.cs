using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>Convolves a whole volume with a symmetric kernel along each axis, mirroring it at the faces of its box.</summary>
internal static class SeparableFilter
{
    // Along z, so many voxels of every slice are filtered at a time. They stay in the processor's first cache.
    private const int Columns = 128;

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

    /// <summary>The number of voxels in a box that is larger than a grid by <paramref name="padding"/> voxels on every side.</summary>
    public static int Count(Grid grid, int padding) =>
        checked((grid.SizeX + (2 * padding)) * (grid.SizeY + (2 * padding)) * (grid.SizeZ + (2 * padding)));

    /// <summary>Writes the filtered values in such a box.</summary>
    public static void Apply(Volume volume, float[][] kernels, int padding, Span<float> result)
    {
        var (nx, ny, nz) = (volume.Grid.SizeX, volume.Grid.SizeY, volume.Grid.SizeZ);
        var row = nx + (2 * padding);
        var plane = row * (ny + (2 * padding));

        // Where each position along an axis has its value, from the first that the kernel reaches to the last.
        int[] Mirrored(int axis, int size, int stride)
        {
            var (margin, period) = (padding + (kernels[axis].Length / 2), Math.Max(1, 2 * (size - 1)));
            return
            [
                .. from position in Enumerable.Range(-margin, size + (2 * margin))
                let phase = Math.Abs(position) % period
                select stride * Math.Min(phase, period - phase),
            ];
        }

        var (alongX, alongY, alongZ) = (Mirrored(0, nx, 1), Mirrored(1, ny, row), Mirrored(2, nz, Columns));
        var (line, rows, columns) = (new float[alongX.Length], new float[row * ny], new float[Columns * nz]);
        int[] consecutive = [.. Enumerable.Range(0, kernels[0].Length)];
        for (var z = 0; z < nz; z++)
        {
            for (var y = 0; y < ny; y++)
            {
                Extend(volume.Data.AsSpan(nx * (y + (ny * z)), nx), alongX, line);
                Combine(line, consecutive, kernels[0], rows.AsSpan(y * row, row));
            }

            for (var y = 0; y < ny + (2 * padding); y++)
            {
                Combine(rows, alongY.AsSpan(y), kernels[1], result.Slice((z * plane) + (y * row), row));
            }
        }

        for (var start = 0; start < plane; start += Columns)
        {
            var count = Math.Min(Columns, plane - start);
            for (var z = 0; z < nz; z++)
            {
                result.Slice((z * plane) + start, count).CopyTo(columns.AsSpan(z * Columns));
            }

            for (var z = 0; z < nz + (2 * padding); z++)
            {
                Combine(columns, alongZ.AsSpan(z), kernels[2], result.Slice((z * plane) + start, count));
            }
        }
    }

    /// <summary>Copies a row into the middle of a longer line, and its mirror images into the ends.</summary>
    private static void Extend(ReadOnlySpan<float> row, int[] mirrored, float[] line)
    {
        var margin = (line.Length - row.Length) / 2;
        row.CopyTo(line.AsSpan(margin));
        for (var k = 0; k < margin; k++)
        {
            line[k] = row[mirrored[k]];
            line[^(k + 1)] = row[mirrored[^(k + 1)]];
        }
    }

    /// <summary>result[i] = Σₖ kernel[k] · source[starts[k] + i]. The source must be long enough, for the SIMD loop does not check it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Combine(float[] source, ReadOnlySpan<int> starts, float[] kernel, Span<float> result)
    {
        var width = Vector<float>.Count;
        starts = starts[..kernel.Length];
        if (result.Length < width)
        {
            result.Clear();
            for (var k = 0; k < kernel.Length; k++)
            {
                Simd.AddScaled(source.AsSpan(starts[k]), kernel[k], result);
            }

            return;
        }

        // Four sums at once keep the processor busy. At the end they overlap, so that no scalar loop is needed.
        ref var target = ref MemoryMarshal.GetReference(result);
        static nuint At(int i, int length) => (nuint)Math.Min(i, length - Vector<float>.Count);
        for (var i = 0; i < result.Length; i += 4 * width)
        {
            var (a, b) = (At(i, result.Length), At(i + width, result.Length));
            var (c, d) = (At(i + (2 * width), result.Length), At(i + (3 * width), result.Length));
            Vector<float> sa = default,
                sb = default,
                sc = default,
                sd = default;
            for (var k = 0; k < kernel.Length; k++)
            {
                ref var values = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(source), starts[k]);
                var weight = new Vector<float>(kernel[k]);
                sa = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, a), sa);
                sb = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, b), sb);
                sc = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, c), sc);
                sd = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, d), sd);
            }

            sa.StoreUnsafe(ref target, a);
            sb.StoreUnsafe(ref target, b);
            sc.StoreUnsafe(ref target, c);
            sd.StoreUnsafe(ref target, d);
        }
    }
}
