using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// The cubic B-spline through a volume's values. Its coefficients come from the inverse of the filter (1, 4, 1) / 6, whose
/// weights fall as (√3 − 2)^|k|. Beyond the box, the edge continues.
/// </summary>
internal sealed class CubicSpline
{
    private const int Padding = 2;

    // The inverse filter is cut off at twelve voxels, where its weights are below single precision.
    private static readonly float[] Prefilter = SeparableFilter.Kernel(12, k => Math.Pow(Math.Sqrt(3) - 2, k));

    private readonly Volume volume;
    private readonly float[] coefficients;
    private readonly bool hasGaps;
    private readonly float floor;

    public CubicSpline(Volume volume)
    {
        var filled = volume.Filled();
        (this.volume, hasGaps) = (volume, filled != volume);
        coefficients = SeparableFilter.Apply(filled, [Prefilter, Prefilter, Prefilter], Padding);

        // Cubic splines overshoot at the edge of the head, so an image without negative values is clamped at zero.
        floor = TensorPrimitives.Min<float>(filled.Data) >= 0 ? 0 : float.NegativeInfinity;
    }

    /// <summary>
    /// The image on a grid, whose world <paramref name="toSource"/> takes to this volume's. It is NaN at voxels that are not
    /// <paramref name="wanted"/>, and where the nearest value is not finite.
    /// </summary>
    public Volume Resample(Grid target, Affine toSource, bool[]? wanted = null)
    {
        var grid = volume.Grid;
        var toIndex = grid.Affine.Inverse().After(toSource).After(target.Affine);
        static Vector3 Single(Position p) => new((float)p.X, (float)p.Y, (float)p.Z);
        var (step, last) = (Single(toIndex.StepX), new Vector3(grid.SizeX - 1, grid.SizeY - 1, grid.SizeZ - 1));
        var values = new float[target.Count];
        for (var row = 0; row < values.Length; row += target.SizeX)
        {
            var start = Single(toIndex.Apply(target.VoxelAt(row)));
            for (var x = 0; x < target.SizeX; x++)
            {
                values[row + x] =
                    wanted?[row + x] == false
                        ? float.NaN
                        : At(Vector3.ClampNative(start + (x * step), Vector3.Zero, last));
            }
        }

        return new(target, values);
    }

    /// <summary>The four basis functions at a fraction t of a voxel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector4 Weights(float t) =>
        (
            (((((new Vector4(-1, 3, -3, 1) * t) + new Vector4(3, -6, 3, 0)) * t) + new Vector4(-3, 0, 3, 0)) * t)
            + new Vector4(1, 4, 1, 0)
        ) * (1f / 6);

    private float At(Vector3 index)
    {
        var grid = volume.Grid;
        if (
            hasGaps
            && !float.IsFinite(
                volume.Data[grid.OffsetOf(new((int)(index.X + 0.5), (int)(index.Y + 0.5), (int)(index.Z + 0.5)))]
            )
        )
        {
            return float.NaN;
        }

        var (x, y, z) = ((int)index.X, (int)index.Y, (int)index.Z);
        var row = grid.SizeX + (2 * Padding);
        var plane = row * (grid.SizeY + (2 * Padding));
        var at = x + Padding - 1 + (row * (y + Padding - 1)) + (plane * (z + Padding - 1));
        var (wy, wz) = (Weights(index.Y - y), Weights(index.Z - z));
        var sum =
            (wz.X * Plane(at, row, wy))
            + (wz.Y * Plane(at + plane, row, wy))
            + (wz.Z * Plane(at + (2 * plane), row, wy))
            + (wz.W * Plane(at + (3 * plane), row, wy));
        return float.MaxNative(floor, Vector4.Dot(Weights(index.X - x), sum));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector4 Plane(int at, int row, Vector4 weights) =>
        (weights.X * new Vector4(coefficients.AsSpan(at, 4)))
        + (weights.Y * new Vector4(coefficients.AsSpan(at + row, 4)))
        + (weights.Z * new Vector4(coefficients.AsSpan(at + (2 * row), 4)))
        + (weights.W * new Vector4(coefficients.AsSpan(at + (3 * row), 4)));
}
