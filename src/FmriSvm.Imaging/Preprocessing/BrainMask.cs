using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Finds the brain in a run's mean image. A first threshold finds the head. The coil's <see cref="BiasField"/> is fitted inside
/// it and divided out, and the brain is what then has 0.4 of the usual brightness, without the thin sheets of the scalp.
/// </summary>
public static class BrainMask
{
    private const double ShareOfMedian = 0.4;

    // The scalp is thinner than twice this, in millimetres on a human head, and every lobe of the brain is thicker.
    private const double ScalpRadius = 6;

    // The RMS distance of an adult human brain's voxels from their centre, in millimetres.
    internal const double HumanRadius = 60;

    // If the brain is this share of all voxels that are not zero, someone has stripped the image already, or it has no background.
    private const double Stripped = 0.85;

    // In a coarse image most of the brain's surface lies in voxels that are partly empty. This share of brain keeps one.
    private const double LeastPartialVolume = 0.1;

    // Bone and air have less than this share of the head's usual brightness, whatever the coil does.
    private const double Bone = 0.15;

    // A head that encloses more than this share of such voxels has a scalp that is closed all round.
    private const double Hollow = 0.05;
    private const double SmallestPartKept = 0.1;
    private const double LargestNegativeShare = 0.2;

    /// <summary>False for data that were centred or standardised: their mean image shows no anatomy.</summary>
    public static bool ShowsAnatomy(ImmutableArray<double> mean)
    {
        var (negative, filled, least, most) = (0, 0, 0.0, 0.0);
        foreach (var value in mean)
        {
            if (value != 0 && double.IsFinite(value))
            {
                (negative, filled) = (negative + (value < 0 ? 1 : 0), filled + 1);
                (least, most) = (double.MinNative(least, value), double.MaxNative(most, value));
            }
        }

        return negative < LargestNegativeShare * filled || -least < 0.1 * most;
    }

    /// <summary>The brain. If the mean shows no anatomy, every voxel with a finite mean that is not exactly zero.</summary>
    public static Mask Compute(Grid grid, ImmutableArray<double> mean)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(mean.Length, grid.Count);
        if (!ShowsAnatomy(mean))
        {
            return new(grid, offset => double.IsFinite(mean[offset]) && mean[offset] != 0);
        }

        var (brain, _) = Find(grid, mean);
        return new(grid, offset => brain[offset]);
    }

    /// <summary>The brain, and the image without its bias field. The mean must show anatomy.</summary>
    internal static (bool[] Brain, double[] Corrected) Find(Grid grid, ImmutableArray<double> mean)
    {
        var image = Array.ConvertAll([.. mean], value => double.IsFinite(value) ? value : 0);
        var brain = Head(grid, image);
        var (radius, filled) = (ScalpRadius * RadiusOf(grid, brain) / HumanRadius, image.Count(value => value != 0));
        var voxel = new[]
        {
            (grid.SizeX, grid.VoxelSize.X),
            (grid.SizeY, grid.VoxelSize.Y),
            (grid.SizeZ, grid.VoxelSize.Z),
        }
            .Where(axis => axis.Item1 > 1)
            .Select(axis => axis.Item2)
            .DefaultIfEmpty(1)
            .ToArray();

        // Filling the holes under a closed scalp would join it to the brain, and the field would be fitted to the skull.
        var sample = Indexing.EvenSample(Indexing.Where(image.Length, offset => brain[offset]), 4000);
        var usual = Descriptive.Median(sample.Select(offset => image[offset]));
        var tissue = Both(brain, Array.ConvertAll(image, value => value > Bone * usual));
        var isHollow = Morphology.Size(tissue) < (1 - Hollow) * Morphology.Size(brain);
        brain = isHollow ? tissue : brain;

        // The first field is fitted to a head with its scalp and without its darkest parts, so a second round follows.
        var corrected = image;
        for (var round = 0; round < 2; round++)
        {
            corrected = BiasField.Removed(grid, image, Core(grid, brain, radius) ?? brain);
            var bright = Array.ConvertAll(corrected, value => value > ShareOfMedian);
            var parts = Morphology.LargeParts(grid, bright, SmallestPartKept);
            brain = Morphology.Filled(grid, parts);
            if (
                Morphology.Size(isHollow ? parts : brain) < Stripped * filled
                && Core(grid, isHollow ? parts : brain, radius) is { } core
            )
            {
                // Growing back by a little more than was worn away restores the folds and corners.
                brain = Morphology.Filled(
                    grid,
                    Both(brain, Morphology.Dilated(grid, core, radius + (voxel.Min() / 2)))
                );
            }
        }

        if (Morphology.Size(brain) >= Stripped * filled && filled < Stripped * image.Length)
        {
            return (
                Morphology.Filled(
                    grid,
                    Morphology.LargeParts(grid, Array.ConvertAll(image, value => value != 0), SmallestPartKept)
                ),
                corrected
            );
        }

        var isCoarse = voxel.Min() > 2 * radius;
        return (
            isCoarse
                ? Both(
                    Morphology.Dilated(grid, brain, voxel.Max()),
                    [.. corrected.Select((value, offset) => brain[offset] || value > LeastPartialVolume)]
                )
                : brain,
            corrected
        );
    }

    /// <summary>The bright voxels, without specks and holes. The threshold is the fixed point of c = 0.4 · median(values above c).</summary>
    internal static bool[] Head(Grid grid, double[] image)
    {
        var threshold = Threshold(Array.ConvertAll(Array.FindAll(image, value => value > 0), value => (float)value));
        return Morphology.Filled(
            grid,
            Morphology.LargeParts(grid, Array.ConvertAll(image, value => value > threshold), SmallestPartKept)
        );
    }

    /// <summary>What is left of the large parts once thin ones are worn away; null for a set that is thin all over, such as a ring.</summary>
    private static bool[]? Core(Grid grid, bool[] set, double radius) =>
        Morphology.LargeParts(grid, Morphology.Eroded(grid, set, radius), SmallestPartKept) is var core
        && 4 * Morphology.Size(core) >= Morphology.Size(set)
            ? core
            : null;

    private static bool[] Both(bool[] a, bool[] b)
    {
        var both = new bool[a.Length];
        for (var offset = 0; offset < both.Length; offset++)
        {
            both[offset] = a[offset] & b[offset];
        }

        return both;
    }

    private static double RadiusOf(Grid grid, bool[] set)
    {
        var (sum, squares) = (default(Position), 0.0);
        var offsets = Indexing.Where(set.Length, offset => set[offset]);
        foreach (var offset in offsets)
        {
            var place = grid.Affine.Apply(grid.VoxelAt(offset));
            (sum, squares) = (sum + place, squares + place.Dot(place));
        }

        return Math.Sqrt(Math.Max(0, (squares / offsets.Length) - (sum.Dot(sum) / offsets.Length / offsets.Length)));
    }

    private static double Threshold(float[] positive)
    {
        // Starting from the mean puts most of the background below the first threshold.
        var values = RadixSort.Sorted(positive);
        var (threshold, previous) = (Math.Min(values.Average(), ShareOfMedian * values[^1]), 0.0);
        for (var round = 0; round < 50 && threshold != previous; round++)
        {
            var first = Array.FindIndex(values, value => value > threshold);
            (previous, threshold) = (
                threshold,
                ShareOfMedian
                    * ((double)values[(first + values.Length - 1) / 2] + values[(first + values.Length) / 2])
                    / 2
            );
        }

        return threshold;
    }
}
