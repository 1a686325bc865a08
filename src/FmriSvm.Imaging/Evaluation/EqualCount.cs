using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>A box along the world's axes between two opposite corners, in millimetres, with its faces.</summary>
public sealed record Box(Position Corner, Position Opposite)
{
    /// <summary>The mask's voxels whose centres lie in the box.</summary>
    public ImmutableArray<int> Voxels(Mask mask)
    {
        // Headers hold positions in single precision.
        static bool Between(double x, double a, double b) => x >= Math.Min(a, b) - 1e-4 && x <= Math.Max(a, b) + 1e-4;
        bool Contains(Position p) =>
            Between(p.X, Corner.X, Opposite.X)
            && Between(p.Y, Corner.Y, Opposite.Y)
            && Between(p.Z, Corner.Z, Opposite.Z);
        return [.. Enumerable.Range(0, mask.Count).Where(voxel => Contains(mask.PositionOf(voxel)))];
    }
}

/// <summary>A score cut so that it marks a given number of a region's voxels: the papers' way to compare methods at one sensitivity.</summary>
/// <param name="Threshold">The least score that is marked; infinite for a count of zero.</param>
/// <param name="Active">The voxels that are marked, in the region and beyond it.</param>
public sealed record EqualCount(double Threshold, ImmutableArray<bool> Active)
{
    /// <summary>Where the region's voxels tie at the threshold, the first in storage order are taken, so the count is exact.</summary>
    public static EqualCount Of(ImmutableArray<double> score, ImmutableArray<int> region, int count)
    {
        if (Require.AtLeast(count, 0, "The number of voxels to mark") > region.Length)
        {
            throw new InvalidInputException(
                Invariant($"{count} voxels are to be marked, but the region has {region.Length}.")
            );
        }

        int[] ranked = [.. region.OrderByDescending(voxel => score[voxel])];
        var threshold = count == 0 ? double.PositiveInfinity : score[ranked[count - 1]];
        var passedOver = ranked[count..].ToHashSet();
        return new(threshold, [.. score.Select((value, voxel) => value >= threshold && !passedOver.Contains(voxel))]);
    }
}
