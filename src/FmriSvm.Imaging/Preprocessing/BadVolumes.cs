using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Finds volumes that are no data, by their mean intensity. Brain activity changes that mean by a fraction of a per cent.
/// A scanner that has not reached its steady state, a lost slice or a blank volume changes it by far more.
/// </summary>
internal static class BadVolumes
{
    /// <summary>How many volumes <see cref="AtStart"/> needs: the second half of them shows the steady state.</summary>
    public const int Window = 24;

    // Below this length a run has no steady state to compare with.
    private const int FewestVolumes = 8;

    // The least departures from the steady level: of a bright first volume, of a dark one, and of those that follow it.
    private const double Bright = 0.02;
    private const double Dark = 0.08;
    private const double StillUnsteady = 0.01;

    // Later in a run, a volume must depart this far, and by this many robust standard deviations.
    private const double Gross = 0.1;
    private const double GrossDeviations = 10;

    private const int SampledVoxels = 2000;

    /// <summary>The mean of a volume's finite values; zero if it has none.</summary>
    public static double Level(ReadOnlySpan<float> volume)
    {
        if (!volume.IsEmpty && TensorPrimitives.Sum(volume) is var total && float.IsFinite(total))
        {
            return (double)total / volume.Length;
        }

        var (sum, count) = (0.0, 0);
        foreach (var value in volume)
        {
            (sum, count) = float.IsFinite(value) ? (sum + value, count + 1) : (sum, count);
        }

        return sum / Math.Max(1, count);
    }

    /// <summary>The number of volumes before the steady state, given the levels of a run's first <see cref="Window"/>.</summary>
    public static int AtStart(double[] levels)
    {
        var later = levels[(levels.Length / 2)..];
        if (levels.Length < FewestVolumes || Descriptive.Median(later) is not (> 0 and var steady))
        {
            return 0;
        }

        // Centred data vary as much as their level, and so never qualify.
        var (departures, usual) = (
            Array.ConvertAll(levels[..(levels.Length / 2)], level => (level / steady) - 1),
            Descriptive.RobustScale(later) / steady
        );
        return
            usual < StillUnsteady * 2
            && Math.Abs(departures[0]) > Math.Max(departures[0] > 0 ? Bright : Dark, 10 * usual)
            ? departures.TakeWhile(departure => Math.Abs(departure) > Math.Max(StillUnsteady, 6 * usual)).Count()
            : 0;
    }

    /// <summary>The volumes of a run that are blank, NaN, or grossly brighter or darker than the rest.</summary>
    public static ImmutableArray<int> Among(TimeSeries series)
    {
        var stride = (series.VoxelCount + SampledVoxels - 1) / SampledVoxels;
        int[] sample = [.. Enumerable.Range(0, (series.VoxelCount + stride - 1) / stride).Select(k => k * stride)];
        float[][] volumes =
        [
            .. Enumerable.Range(0, series.Length).Select(t => Array.ConvertAll(sample, voxel => series[voxel, t])),
        ];
        var (levels, finite) = (
            Array.ConvertAll(volumes, volume => Level(volume)),
            Array.ConvertAll(volumes, volume =>
                TensorPrimitives.IsFiniteAll<float>(volume) ? volume.Length : (double)volume.Count(float.IsFinite)
            )
        );
        var (median, spread, usuallyFinite) = (
            Descriptive.Median(levels),
            Descriptive.RobustScale(levels),
            Descriptive.Median(finite)
        );

        // In a small mask the level may be the response itself, and in centred data there is no level.
        var hasLevel = sample.Length >= 100 && spread < 2 * StillUnsteady * median;
        bool IsBad(int t) =>
            finite[t] < usuallyFinite / 2
            || (levels[t] == 0 && median > GrossDeviations * spread)
            || (hasLevel && Math.Abs(levels[t] - median) > Math.Max(Gross * median, GrossDeviations * spread));
        ImmutableArray<int> bad = [.. Enumerable.Range(0, series.Length).Where(IsBad)];
        return series.Length >= FewestVolumes && 4 * bad.Length <= series.Length ? bad : [];
    }

    /// <summary>The series with the first good volume in place of each bad one, so that no NaN costs a voxel its place.</summary>
    public static TimeSeries Filled(TimeSeries series, ImmutableArray<int> bad, Execution execution)
    {
        var good = Enumerable.Range(0, series.Length).Except(bad).First();
        return bad.IsEmpty
            ? series
            : TimeSeries.Create(
                series.VoxelCount,
                series.Length,
                (voxel, course) =>
                {
                    series[voxel].CopyTo(course);
                    foreach (var t in bad)
                    {
                        course[t] = course[good];
                    }
                },
                execution
            );
    }
}
