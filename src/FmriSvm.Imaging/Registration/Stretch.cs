using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>Consecutive voxels in one row of a grid: where the first is stored, and their number.</summary>
internal readonly record struct Stretch(int Start, int Length)
{
    /// <summary>The stretches that make up a set of voxels.</summary>
    public static Stretch[] Of(Grid grid, Func<VoxelIndex, bool> inside)
    {
        List<Stretch> stretches = [];
        for (var row = 0; row < grid.Count; row += grid.SizeX)
        {
            var voxel = grid.VoxelAt(row);
            for (int x = 0, start = 0; x <= grid.SizeX; x++)
            {
                if (x == grid.SizeX || !inside(voxel with { X = x }))
                {
                    if (x > start)
                    {
                        stretches.Add(new(row + start, x - start));
                    }

                    start = x + 1;
                }
            }
        }

        return [.. stretches];
    }
}
