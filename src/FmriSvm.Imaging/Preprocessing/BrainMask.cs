using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Finds the brain in a run's mean image. The threshold is the fixed point of c = 0.4 · median(values above c), which
/// needs no background in the picture. Specks are dropped and enclosed holes are filled.
/// </summary>
public static class BrainMask
{
    private const double ShareOfMedian = 0.4;
    private const double SmallestPartKept = 0.1;
    private const double LargestNegativeShare = 0.2;

    /// <summary>False for data that were centred or standardised: their mean image shows no anatomy.</summary>
    public static bool ShowsAnatomy(ImmutableArray<double> mean) =>
        mean.Count(value => value < 0 && double.IsFinite(value))
            < LargestNegativeShare * mean.Count(value => value != 0 && double.IsFinite(value))
        || (
            mean.Any(value => value > 0) && -mean.Where(double.IsFinite).Min() < 0.1 * mean.Where(double.IsFinite).Max()
        );

    /// <summary>The brain. If the mean shows no anatomy, every voxel with a finite mean that is not exactly zero.</summary>
    public static Mask Compute(Grid grid, ImmutableArray<double> mean)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(mean.Length, grid.Count);
        if (!ShowsAnatomy(mean))
        {
            return new(grid, offset => double.IsFinite(mean[offset]) && mean[offset] != 0);
        }

        var threshold = Threshold([.. mean.Where(value => double.IsFinite(value) && value > 0)]);
        var bright = new Mask(grid, offset => double.IsFinite(mean[offset]) && mean[offset] > threshold);
        var parts = Parts(bright);
        var largest = parts.Max(part => part.Length);
        var brain = new bool[grid.Count];
        Mark(brain, bright, parts.Where(part => part.Length >= SmallestPartKept * largest));

        var dark = new Mask(grid, offset => !brain[offset]);
        Mark(brain, dark, Parts(dark).Where(part => !part.Any(voxel => IsOnEdge(grid, dark.IndexOf(voxel)))));
        return new(grid, offset => brain[offset]);
    }

    private static double Threshold(double[] values)
    {
        // Starting from the mean puts most of the background below the first threshold.
        var (threshold, previous) = (Math.Min(values.Average(), ShareOfMedian * values.Max()), 0.0);
        for (var round = 0; round < 50 && threshold != previous; round++)
        {
            (previous, threshold) = (
                threshold,
                ShareOfMedian * Descriptive.Median(values.Where(value => value > threshold))
            );
        }

        return threshold;
    }

    private static ImmutableArray<ImmutableArray<int>> Parts(Mask mask) =>
        mask.FaceNeighbours.Components([.. Enumerable.Repeat(true, mask.Count)]);

    private static void Mark(bool[] volume, Mask mask, IEnumerable<ImmutableArray<int>> parts)
    {
        foreach (var voxel in parts.SelectMany(part => part))
        {
            volume[mask.Offsets[voxel]] = true;
        }
    }

    private static bool IsOnEdge(Grid grid, VoxelIndex voxel)
    {
        static bool AtEnd(int index, int size) => size > 1 && (index == 0 || index == size - 1);
        return AtEnd(voxel.X, grid.SizeX) || AtEnd(voxel.Y, grid.SizeY) || AtEnd(voxel.Z, grid.SizeZ);
    }
}
