using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>What <see cref="Volume.Sample"/> gives, for many points at once and in single precision. One instance serves one thread.</summary>
/// <param name="grid">The image's grid.</param>
/// <param name="data">Its values.</param>
/// <param name="margin">How far beyond the outermost voxel centres the edge continues, in voxels along each axis. It may be negative.</param>
/// <param name="outside">The value further out.</param>
internal sealed class Trilinear(Grid grid, float[] data, Position margin, float outside)
{
    private readonly Cells cells = new(grid, padding: 0, margin);

    /// <summary>Writes the value at each point, which <paramref name="toIndex"/> takes to voxel indices.</summary>
    public void Sample(Points points, in Affine toIndex, Span<float> values)
    {
        for (var first = 0; first < points.Count; first += Cells.Block)
        {
            var count = Math.Min(Cells.Block, points.Count - first);
            cells.Find(points, first, count, toIndex);
            Blend(values.Slice(first, count));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Between(float from, float to, float share) =>
        float.MultiplyAddEstimate(share, to - from, from);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Blend(Span<float> values)
    {
        // Along an axis of one voxel, both sides of a cell are that voxel.
        nint dx = grid.SizeX > 1 ? 1 : 0,
            dy = grid.SizeY > 1 ? cells.Row : 0,
            dz = grid.SizeZ > 1 ? cells.Plane : 0;
        ref var image = ref MemoryMarshal.GetReference(data.AsSpan(0, grid.Count));
        ReadOnlySpan<int> offsets = cells.Offsets.AsSpan(0, values.Length),
            inside = cells.Inside.AsSpan(0, values.Length);
        ReadOnlySpan<float> x = cells.X.AsSpan(0, values.Length),
            y = cells.Y.AsSpan(0, values.Length),
            z = cells.Z.AsSpan(0, values.Length);
        for (var i = 0; i < values.Length; i++)
        {
            if (inside[i] == 0)
            {
                values[i] = outside;
                continue;
            }

            ref var low = ref Unsafe.Add(ref image, offsets[i]);
            values[i] = Between(
                InPlane(ref low, dx, dy, x[i], y[i]),
                InPlane(ref Unsafe.Add(ref low, dz), dx, dy, x[i], y[i]),
                z[i]
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float InPlane(ref float near, nint dx, nint dy, float x, float y)
    {
        ref var far = ref Unsafe.Add(ref near, dy);
        return Between(Between(near, Unsafe.Add(ref near, dx), x), Between(far, Unsafe.Add(ref far, dx), x), y);
    }
}
