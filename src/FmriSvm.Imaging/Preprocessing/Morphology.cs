using System.Numerics.Tensors;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>Operations on the shape of a set of voxels, which is given as a flag for every voxel of a grid.</summary>
internal static class Morphology
{
    /// <summary>The voxels within some millimetres of the set.</summary>
    public static bool[] Dilated(Grid grid, bool[] set, double millimetres)
    {
        // A squared distance is a sum over the axes, so its minimum can be taken along one axis after another.
        var squares = Array.ConvertAll(set, inside => inside ? 0 : float.PositiveInfinity);
        var (limit, stride) = ((float)(1.001 * millimetres * millimetres), 1);
        foreach (
            var (count, size) in new[]
            {
                (grid.SizeX, grid.VoxelSize.X),
                (grid.SizeY, grid.VoxelSize.Y),
                (grid.SizeZ, grid.VoxelSize.Z),
            }
        )
        {
            var (before, line) = (squares.ToArray(), stride * count);
            var moved = new float[before.Length];
            for (var k = 1; k < count && k * size * k * size <= limit; k++)
            {
                TensorPrimitives.Add(before, (float)(k * size * k * size), moved);
                for (var (start, shift) = (0, k * stride); start < squares.Length; start += line)
                {
                    var low = squares.AsSpan(start, line - shift);
                    var high = squares.AsSpan(start + shift, line - shift);
                    TensorPrimitives.MinNumber(low, moved.AsSpan(start + shift, line - shift), low);
                    TensorPrimitives.MinNumber(high, moved.AsSpan(start, line - shift), high);
                }
            }

            stride = line;
        }

        return Array.ConvertAll(squares, square => square <= limit);
    }

    /// <summary>The voxels that are further than some millimetres from any outside the set. The faces of the box do not wear it away.</summary>
    public static bool[] Eroded(Grid grid, bool[] set, double millimetres) =>
        Complement(Dilated(grid, Complement(set), millimetres));

    /// <summary>The set without those of its parts that are smaller than a share of the largest. Parts are joined by faces.</summary>
    public static bool[] LargeParts(Grid grid, bool[] set, double share)
    {
        var (labels, parts) = Parts(grid, set);
        var least = share * parts.Max(part => part.Size);
        return Array.ConvertAll(labels, label => label > 0 && parts[label].Size >= least);
    }

    /// <summary>The set with every hole that does not reach the faces of the box.</summary>
    public static bool[] Filled(Grid grid, bool[] set)
    {
        var (labels, parts) = Parts(grid, Complement(set));
        return Array.ConvertAll(labels, label => !parts[label].IsOnEdge);
    }

    public static int Size(bool[] set) => set.AsSpan().Count(true);

    private static bool[] Complement(bool[] set) => Array.ConvertAll(set, inside => !inside);

    /// <summary>Each voxel's part, numbered from 1; the part 0 is empty and stands for the voxels outside the set.</summary>
    private static (int[] Labels, List<(int Size, bool IsOnEdge)> Parts) Parts(Grid grid, bool[] set)
    {
        var (labels, waiting) = (new int[set.Length], new Stack<int>());
        List<(int Size, bool IsOnEdge)> parts = [default];
        var (nx, ny, nz) = (grid.SizeX, grid.SizeY, grid.SizeZ);
        for (var first = 0; first < set.Length; first++)
        {
            if (!set[first] || labels[first] > 0)
            {
                continue;
            }

            var (size, isOnEdge) = (0, false);
            void Reach(int offset)
            {
                if (set[offset] && labels[offset] == 0)
                {
                    labels[offset] = parts.Count;
                    waiting.Push(offset);
                }
            }

            // An axis of one voxel has no faces, so a single slice can have holes.
            void Along(int offset, int index, int count, int stride)
            {
                isOnEdge |= count > 1 && (index == 0 || index == count - 1);
                Reach(index > 0 ? offset - stride : offset);
                Reach(index < count - 1 ? offset + stride : offset);
            }

            for (Reach(first); waiting.TryPop(out var offset); size++)
            {
                var (row, x) = Math.DivRem(offset, nx);
                var (z, y) = Math.DivRem(row, ny);
                Along(offset, x, nx, 1);
                Along(offset, y, ny, nx);
                Along(offset, z, nz, nx * ny);
            }

            parts.Add((size, isOnEdge));
        }

        return (labels, parts);
    }
}
