using System.Numerics;
using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// Where a block of points lies in a grid. A cell is the box between eight voxel centres. A point beyond the outermost centres
/// is moved onto them, so every cell lies in the grid, whatever the transform. One instance serves one thread.
/// </summary>
/// <param name="grid">The grid.</param>
/// <param name="padding">The voxels that its stored values have beyond it, on every side.</param>
/// <param name="margin">How far beyond the outermost centres a point is still inside, in voxels along each axis.</param>
internal sealed class Cells(Grid grid, int padding, Position margin)
{
    /// <summary>The most points at a time.</summary>
    public const int Block = 128;

    /// <summary>From a stored value to that of the next voxel along y.</summary>
    public int Row { get; } = grid.SizeX + (2 * padding);

    /// <summary>The same along z.</summary>
    public int Plane { get; } = (grid.SizeX + (2 * padding)) * (grid.SizeY + (2 * padding));

    /// <summary>Where each cell's first corner is stored, counted from the grid's first voxel.</summary>
    public int[] Offsets { get; } = new int[Block];

    /// <summary>Not zero for the points that are inside.</summary>
    public int[] Inside { get; } = new int[Block];

    /// <summary>How far along x each point lies in its cell, from 0 to 1.</summary>
    public float[] X { get; } = new float[Block];

    public float[] Y { get; } = new float[Block];

    public float[] Z { get; } = new float[Block];

    /// <summary>Places up to <see cref="Block"/> consecutive points, which <paramref name="toIndex"/> takes to voxel indices.</summary>
    public void Find(Points points, int first, int count, in Affine toIndex)
    {
        var (a, b, c, origin) = toIndex;
        Offsets.AsSpan().Clear();
        Inside.AsSpan().Fill(-1);
        Along(points, first, count, Vector4Of(a.X, b.X, c.X, origin.X), (grid.SizeX, 1, margin.X), X);
        Along(points, first, count, Vector4Of(a.Y, b.Y, c.Y, origin.Y), (grid.SizeY, Row, margin.Y), Y);
        Along(points, first, count, Vector4Of(a.Z, b.Z, c.Z, origin.Z), (grid.SizeZ, Plane, margin.Z), Z);
    }

    private static Vector4 Vector4Of(double x, double y, double z, double w) =>
        new((float)x, (float)y, (float)z, (float)w);

    /// <summary>Adds one axis. A point's index along it is <paramref name="row"/> · (x, y, z, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Along(
        Points points,
        int first,
        int count,
        Vector4 row,
        (int Size, int Stride, double Margin) axis,
        float[] fractions
    )
    {
        Vector<float> low = new((float)-axis.Margin),
            high = new((float)(axis.Size - 1 + axis.Margin)),
            last = new(axis.Size - 1);
        var lastCell = new Vector<int>(Math.Max(0, axis.Size - 2));
        for (var i = 0; i < count; i += Vector<float>.Count)
        {
            var index = Vector.MultiplyAddEstimate(new(row.X), new(points.X, first + i), new Vector<float>(row.W));
            index = Vector.MultiplyAddEstimate(new(row.Y), new(points.Y, first + i), index);
            index = Vector.MultiplyAddEstimate(new(row.Z), new(points.Z, first + i), index);
            var inside = Vector.GreaterThanOrEqual(index, low) & Vector.LessThan(index, high);
            index = Vector.ClampNative(index, Vector<float>.Zero, last);
            var cell = Vector.Clamp(Vector.ConvertToInt32Native(index), Vector<int>.Zero, lastCell);
            (index - Vector.ConvertToSingle(cell)).CopyTo(fractions, i);
            (new Vector<int>(Offsets, i) + (cell * axis.Stride)).CopyTo(Offsets, i);
            (new Vector<int>(Inside, i) & inside).CopyTo(Inside, i);
        }
    }
}
