using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;

namespace FmriSvm.Imaging.Registration;

/// <summary>A face can identify a person, so every image that a result stores or shows is first cut down to the brain and a rim.</summary>
internal static class NearBrain
{
    // The rim, in millimetres. The brain that is found can itself be too large, and nothing may stay 15 mm from the true one.
    private const double Rim = 3;

    // The outline of a brain shows well in this many voxels, and seeking it in all of a fine image would slow a map down.
    private const double EnoughVoxels = 300_000;

    /// <summary>A run's mean image, with zero beyond the rim. A surface holds nothing but brain, and stays as it is.</summary>
    /// <param name="grid">The image's grid.</param>
    /// <param name="mean">The image.</param>
    /// <param name="found">Its <see cref="BrainMask"/>, if that is known. A user's mask will not do, for it may take in the face.</param>
    public static ImmutableArray<float> Of(Grid grid, ImmutableArray<float> mean, Mask? found = null)
    {
        if (grid.Layout is not null)
        {
            return mean;
        }

        var near = found is null ? Morphology.Dilated(grid, Find(grid, mean), Rim) : Around(found);
        var cut = mean.ToArray();
        for (var offset = 0; offset < cut.Length; offset++)
        {
            cut[offset] = near[offset] ? cut[offset] : 0;
        }

        return System.Runtime.InteropServices.ImmutableCollectionsMarshal.AsImmutableArray(cut);
    }

    /// <summary>Whether each voxel of the grid lies in a brain or its rim.</summary>
    public static bool[] Around(Mask brain) => Morphology.Dilated(brain.Grid, [.. brain.Unmask(_ => true)], Rim);

    /// <summary>Another image of the head, such as a T1, fading to zero where an image of the brain alone does.</summary>
    /// <param name="head">The image to cut.</param>
    /// <param name="brain">An image that is zero outside the brain.</param>
    /// <param name="toBrain">From the first image's world to the second's.</param>
    public static Volume Of(Volume head, Volume brain, Affine toBrain)
    {
        var inside = Morphology.Filled(brain.Grid, Array.ConvertAll(brain.Data, value => value != 0));
        var kept = new Volume(brain.Grid, Array.ConvertAll(inside, one => one ? 1f : 0)).On(head.Grid, toBrain).Data;
        System.Numerics.Tensors.TensorPrimitives.Multiply(head.Data, kept, kept);
        return new(head.Grid, kept);
    }

    /// <summary>The brain, sought in every second or third voxel along each axis of a fine image.</summary>
    private static bool[] Find(Grid grid, ImmutableArray<float> mean)
    {
        var step = (int)Math.Ceiling(Math.Cbrt(grid.Count / EnoughVoxels));
        int Thinned(int size) => ((size - 1) / step) + 1;
        var coarse = new Grid(
            Thinned(grid.SizeX),
            Thinned(grid.SizeY),
            Thinned(grid.SizeZ),
            grid.Affine.After(Affine.Scaling(step, step, step))
        );
        var brain = BrainMask.Compute(
            coarse,
            [
                .. Enumerable
                    .Range(0, coarse.Count)
                    .Select(coarse.VoxelAt)
                    .Select(v => mean[grid.OffsetOf(new(v.X * step, v.Y * step, v.Z * step))]),
            ]
        );
        var (inside, found) = (new bool[grid.Count], brain.Unmask(_ => true));
        int[] along = [.. Enumerable.Range(0, grid.SizeX).Select(x => x / step)];
        for (var start = 0; start < inside.Length; start += along.Length)
        {
            var (_, y, z) = grid.VoxelAt(start);
            var row = coarse.OffsetOf(new(0, y / step, z / step));
            for (var x = 0; x < along.Length; x++)
            {
                inside[start + x] = found[row + along[x]];
            }
        }

        return inside;
    }
}
