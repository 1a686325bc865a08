using System.Numerics;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Finds two runs that are one scan: a copy, two echoes, or a raw run and its preprocessed version. They share their noise,
/// which a test would count twice and a decoder would learn. Separate runs may share a response. So the modelled response
/// is removed, and runs are compared by the sign of the second difference xₜ₋₁ − 2xₜ + xₜ₊₁, which nothing smooth in time
/// changes. The signs of two runs agree by chance about half of the time. How often exactly is measured by shifting one run against the other.
/// </summary>
internal static class RepeatedScans
{
    private const int Voxels = 256;
    private const int Words = Voxels / 64;
    private const int FewestVolumes = 20;

    // The limits for Cohen's κ, the share of the disagreement by chance that is missing. Noise that correlates by r has
    // κ = 2 arcsin(r) / π, so the first is a correlation of 0.3. It must also be this many times the κ of shifted runs.
    private const double Shared = 0.2;
    private const double BeyondChance = 6;
    private const double Identical = 0.9;

    private static readonly int[] Shifts = [-10, -9, -8, -7, -6, -5, -4, -3, 3, 4, 5, 6, 7, 8, 9, 10];

    /// <summary>The numbers of the first two runs that share their noise; null if there are none.</summary>
    /// <param name="runs">Runs on the same voxels, each with the number of volumes that were left out before it.</param>
    /// <param name="execution">How to run.</param>
    public static (int First, int Second)? Find(ImmutableArray<(Run Run, int Skipped)> runs, Execution execution)
    {
        var signs = execution.Map(runs.Length < 2 ? 0 : runs.Length, r => Signs(runs[r].Run));
        for (var b = 1; b < runs.Length; b++)
        {
            for (var a = 0; a < b; a++)
            {
                // A copy may have lost volumes at either end, so the runs are laid start on start, and end on end.
                int[] offsets =
                [
                    runs[b].Skipped - runs[a].Skipped,
                    runs[a].Run.Series.Length - runs[b].Run.Series.Length,
                ];
                if (
                    offsets
                        .Distinct()
                        .Any(offset =>
                            ShareNoise(signs[a], signs[b], offset, Math.Min(Voxels, runs[a].Run.Series.VoxelCount))
                        )
                )
                {
                    return (a, b);
                }
            }
        }

        return null;
    }

    /// <summary>For each volume in turn, a bit for each sampled voxel.</summary>
    private static ulong[] Signs(Run run)
    {
        var series = run.Series;
        var responses = run
            .Events.GroupBy(e => e.Condition)
            .Take(series.Length / 10)
            .Select(events => Hrf.Convolve(events, run.Timing, series.Length))
            .Append(run.Regressor)
            .Where(response => !response.IsEmpty);
        var model = Projector.Of([
            [.. Enumerable.Repeat(1.0, series.Length)],
            .. responses.Select(response => response.ToArray()),
        ]);
        var signs = new ulong[Math.Max(0, series.Length - 2) * Words];
        var count = Math.Min(Voxels, series.VoxelCount);
        for (var k = 0; k < count; k++)
        {
            var course = model.Residual(series.Course((int)((long)k * series.VoxelCount / count)));
            for (var t = 0; t + 2 < course.Length; t++)
            {
                signs[(t * Words) + (k / 64)] |= (course[t] + course[t + 2] > 2 * course[t + 1] ? 1UL : 0) << (k % 64);
            }
        }

        return signs;
    }

    private static bool ShareNoise(ulong[] first, ulong[] second, int offset, int voxels)
    {
        // The share of the signs that differ, where the second run's volume t is the first's t + shift.
        double Disagreement(int shift)
        {
            var (from, to) = (Math.Max(0, -shift * Words), Math.Min(second.Length, first.Length - (shift * Words)));
            var differing = 0L;
            for (var word = from; word < to; word++)
            {
                differing += BitOperations.PopCount(first[word + (shift * Words)] ^ second[word]);
            }

            return (double)differing * Words / (to - from) / voxels;
        }

        var overlap = Math.Min(second.Length / Words, (first.Length / Words) - offset) - Math.Max(0, -offset);
        if (overlap < FewestVolumes || Disagreement(offset) is not (< (1 - Shared) / 2 and var observed))
        {
            return false;
        }

        var shifted = Array.ConvertAll(Shifts, shift => Disagreement(offset + shift));
        var chance = shifted.Average();
        var (kappa, spread) = (
            1 - (observed / chance),
            Math.Sqrt(shifted.Average(one => Math.Pow(1 - (one / chance), 2)))
        );
        return kappa > Identical || kappa > Math.Max(Shared, BeyondChance * spread);
    }
}
