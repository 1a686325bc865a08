using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Statistics;

/// <summary>
/// Did the task drive anything? Each voxel's course is smoothed over its neighbours (FWHM 1.5 voxels), and the largest
/// correlation with the reference is ranked among the largest correlations with each surrogate. The smoothed data are
/// never stored: a block of voxels is smoothed, projected and dropped.
/// </summary>
public static class EvidenceTest
{
    private const string Statistic = "smoothed correlation";
    private const double Fwhm = 1.5;
    private const int BlockVoxels = 40 * Tile<float>.Points;

    // The Gaussian's weight at one step along an axis.
    private static readonly float StepWeight = (float)Math.Pow(2, -4 / (Fwhm * Fwhm));

    /// <summary>The test at the level α, against a number of <see cref="Surrogates"/>.</summary>
    public static Evidence Of(CleanStudy data, int surrogates, double alpha, ulong seed, Execution execution) =>
        WithCorrelations(data, surrogates, alpha, seed, execution).Evidence;

    /// <summary>
    /// The test for a reference whose lag was chosen from the data. Each surrogate is given the same chance: it is moved by
    /// each of the <paramref name="shifts"/>, in seconds rounded to whole volumes, and counts with its best.
    /// </summary>
    public static Evidence WithShifts(
        CleanStudy data,
        ImmutableArray<double> shifts,
        int surrogates,
        double alpha,
        ulong seed,
        Execution execution
    )
    {
        execution.Begin("Testing for evidence");
        var copies = Surrogates.Draw(data, surrogates, seed, shifts);
        var (correlations, maxima) = Run(
            data,
            data.UnitReference,
            copies,
            execution,
            copiesOfEach: copies.Length / surrogates
        );
        return new(correlations.Max(), maxima, alpha) { Statistic = Statistic };
    }

    /// <summary>Does a seed have a network? The test of the sites that are not among its <see cref="SeedSurroundings"/>.</summary>
    public static Evidence BeyondSeed(
        CleanStudy data,
        ImmutableArray<bool> surroundings,
        int surrogates,
        double alpha,
        ulong seed,
        Execution execution
    )
    {
        execution.Begin("Testing for evidence");
        Require.Count(surroundings.Length, data.Domain.Count, "labels", "sites");
        var (correlations, maxima) = Run(
            data,
            data.UnitReference,
            Surrogates.Draw(data, surrogates, seed),
            execution,
            surroundings
        );
        return new(correlations.Max(), maxima, alpha) { Statistic = Statistic, IsBeyondSeed = true };
    }

    /// <summary>The test, and each voxel's smoothed correlation with the reference.</summary>
    internal static (Evidence Evidence, double[] Correlations) WithCorrelations(
        CleanStudy data,
        int surrogates,
        double alpha,
        ulong seed,
        Execution execution
    )
    {
        execution.Begin("Testing for evidence");
        var (correlations, maxima) = Run(data, data.UnitReference, Surrogates.Draw(data, surrogates, seed), execution);
        return (new(correlations.Max(), maxima, alpha) { Statistic = Statistic }, correlations);
    }

    /// <summary>Each voxel's smoothed correlation with the reference, and the largest with each of the surrogates, or with any of its copies.</summary>
    internal static (double[] Correlations, ImmutableArray<double> Maxima) Run(
        CleanStudy data,
        double[] reference,
        double[][] surrogates,
        Execution execution,
        ImmutableArray<bool> leftOut = default,
        int copiesOfEach = 1
    )
    {
        var (count, length) = (data.Domain.Count, data.Series.Length);
        var unit = Array.ConvertAll(reference, value => (float)value);
        var largest = new LargestProjections(surrogates, copiesOfEach);
        var correlations = new double[count];
        execution.ForBlocks(count, BlockVoxels, (start, end) =>
        {
            var courses = ArrayPool<float>.Shared.Rent((end - start) * length);
            var around = new SlidingSum(data.Series, data.Domain, StepWeight);
            for (var voxel = start; voxel < end; voxel++)
            {
                var course = courses.AsSpan((voxel - start) * length, length);
                around.Of(voxel, course);
                ToUnitLength(course);
                if (!leftOut.IsDefault && leftOut[voxel])
                {
                    course.Clear();
                }

                correlations[voxel] = Simd.Dot(course, unit);
            }

            largest.Show(courses, end - start);
            ArrayPool<float>.Shared.Return(courses);
        });
        return (correlations, largest.Values);
    }

    private static void ToUnitLength(Span<float> course)
    {
        var power = Simd.Dot(course, course);
        TensorPrimitives.Multiply(course, power > 0 ? 1 / MathF.Sqrt(power) : 0, course);
    }
}
