using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Statistics;

/// <summary>
/// Did the task drive anything? Each voxel's course is smoothed over its neighbours (FWHM 1.5 voxels), and the largest
/// correlation with the reference is ranked among the largest correlations with each surrogate. The smoothed data are
/// never stored: a block of voxels is smoothed, projected and dropped.
/// </summary>
internal static class EvidenceTest
{
    private const double Fwhm = 1.5;
    private const int BlockVoxels = 256;

    // The Gaussian's weight for a neighbour that differs along 0, 1, 2 or 3 axes.
    private static readonly float[] Weights =
    [
        .. Enumerable.Range(0, 4).Select(axes => (float)Math.Pow(2, -4 * axes / (Fwhm * Fwhm))),
    ];

    /// <summary>Each voxel's smoothed correlation with the reference, and the largest with each of the surrogates.</summary>
    public static (double[] Correlations, ImmutableArray<double> Maxima) Run(
        CleanStudy data,
        double[] reference,
        double[][] surrogates,
        Execution execution
    )
    {
        var (count, length) = (data.Mask.Count, data.Series.Length);
        var unit = Array.ConvertAll(reference, value => (float)value);
        var directions = new Directions(surrogates);
        var correlations = new double[count];
        var maxima = new float[(count + BlockVoxels - 1) / BlockVoxels][];
        execution.ForBlocks(count, BlockVoxels, (start, end) =>
        {
            var courses = ArrayPool<float>.Shared.Rent((end - start) * length);
            for (var voxel = start; voxel < end; voxel++)
            {
                var course = courses.AsSpan((voxel - start) * length, length);
                Smooth(data, voxel, course);
                correlations[voxel] = Simd.Dot(course, unit);
            }

            maxima[start / BlockVoxels] = directions.LargestProjections(courses, end - start);
            ArrayPool<float>.Shared.Return(courses);
        });
        return (correlations, [.. surrogates.Select((_, s) => (double)maxima.Max(block => block[s]))]);
    }

    /// <summary>The weighted sum of the courses around a voxel, at unit length.</summary>
    private static void Smooth(CleanStudy data, int voxel, Span<float> course)
    {
        data.Series[voxel].CopyTo(course);
        var (x, y, z) = data.Mask.IndexOf(voxel);
        for (var step = 0; step < 27; step++)
        {
            var (dx, dy, dz) = ((step % 3) - 1, (step / 3 % 3) - 1, (step / 9) - 1);
            if (data.Mask.Find(new(x + dx, y + dy, z + dz)) is >= 0 and var other && other != voxel)
            {
                Simd.AddScaled(data.Series[other], Weights[(dx * dx) + (dy * dy) + (dz * dz)], course);
            }
        }

        var power = Simd.Dot(course, course);
        TensorPrimitives.Multiply(course, power > 0 ? 1 / MathF.Sqrt(power) : 0, course);
    }
}
