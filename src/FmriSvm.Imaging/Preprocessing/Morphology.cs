using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>Operations on the shape of a set of voxels, which is given as a flag for every voxel of a grid.</summary>
internal static class Morphology
{
    /// <summary>The voxels within some millimetres of the set.</summary>
    public static bool[] Dilated(Grid grid, bool[] set, double millimetres)
    {
        // A squared distance is a sum over the axes, so its minimum can be taken along one axis after another.
        var (squares, before) = (
            Array.ConvertAll(set, inside => inside ? 0 : float.PositiveInfinity),
            new float[set.Length]
        );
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
            var line = stride * count;
            squares.CopyTo(before, 0);
            for (var k = 1; k < count && k * size * k * size <= limit; k++)
            {
                for (var (start, shift) = (0, k * stride); start < squares.Length; start += line)
                {
                    Lower(
                        squares.AsSpan(start, line - shift),
                        before.AsSpan(start + shift),
                        (float)(k * size * k * size)
                    );
                    Lower(
                        squares.AsSpan(start + shift, line - shift),
                        before.AsSpan(start),
                        (float)(k * size * k * size)
                    );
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
        var parts = new VoxelParts(grid, set);
        var least = share * parts.LargestSize;
        return parts.Where((size, _) => size >= least);
    }

    /// <summary>The set with every hole that does not reach the faces of the box.</summary>
    public static bool[] Filled(Grid grid, bool[] set) =>
        Complement(new VoxelParts(grid, Complement(set)).Where((_, isOnEdge) => isOnEdge));

    public static int Size(bool[] set) => set.AsSpan().Count(true);

    /// <summary>squares[i] = min(squares[i], others[i] + step).</summary>
    private static void Lower(Span<float> squares, ReadOnlySpan<float> others, float step)
    {
        var own = MemoryMarshal.Cast<float, Vector<float>>(squares);
        var theirs = MemoryMarshal.Cast<float, Vector<float>>(others);
        for (var v = 0; v < own.Length; v++)
        {
            own[v] = Vector.MinNative(own[v], theirs[v] + new Vector<float>(step));
        }

        for (var i = own.Length * Vector<float>.Count; i < squares.Length; i++)
        {
            squares[i] = float.MinNative(squares[i], others[i] + step);
        }
    }

    private static bool[] Complement(bool[] set)
    {
        var complement = new bool[set.Length];
        TensorPrimitives.Xor(MemoryMarshal.AsBytes(set.AsSpan()), (byte)1, MemoryMarshal.AsBytes(complement.AsSpan()));
        return complement;
    }
}
