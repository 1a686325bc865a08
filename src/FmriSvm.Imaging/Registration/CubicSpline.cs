using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// The cubic B-spline through a volume's values. Its coefficients come from the inverse of the filter (1, 4, 1) / 6, whose
/// weights fall as (√3 − 2)^|k|. A value is the sum of 4 × 4 × 4 of them under the basis functions. Beyond the box, the edge continues.
/// </summary>
internal sealed class CubicSpline
{
    private const int Padding = 2;

    // The inverse filter is cut off at twelve voxels, where its weights are below single precision.
    private static readonly float[] Prefilter = SeparableFilter.Kernel(12, k => Math.Pow(Math.Sqrt(3) - 2, k));

    private readonly Volume volume;
    private readonly float[] coefficients;
    private readonly float floor;

    /// <summary>The spline may be given an array for its coefficients, of at least <see cref="Size"/> values.</summary>
    public CubicSpline(Volume volume, float[]? storage = null)
    {
        var filled = volume.Filled();
        (this.volume, coefficients) = (volume, storage ?? new float[Size(volume.Grid)]);
        SeparableFilter.Apply(filled, [Prefilter, Prefilter, Prefilter], Padding, coefficients);

        // Cubic splines overshoot at the edge of the head, so an image without negative values is clamped at zero.
        floor = TensorPrimitives.Min<float>(filled.Data) >= 0 ? 0 : float.NegativeInfinity;
    }

    /// <summary>The number of coefficients.</summary>
    public static int Size(Grid grid) => SeparableFilter.Count(grid, Padding);

    /// <summary>The image on a grid, whose world <paramref name="toSource"/> takes to this volume's. It is NaN where the nearest value is not finite.</summary>
    public Volume Resample(Grid target, Affine toSource)
    {
        var values = new float[target.Count];
        Resample(target, toSource, Stretch.Of(target, _ => true), values);
        return new(target, values);
    }

    /// <summary>Writes some stretches of that image, and leaves the rest of <paramref name="values"/> as it is.</summary>
    public void Resample(Grid target, Affine toSource, Stretch[] stretches, float[] values)
    {
        var toIndex = volume.Grid.Affine.Inverse().After(toSource).After(target.Affine);
        var (row, cells) = (Points.RowOf(target), new Cells(volume.Grid, Padding, default));
        Span<float> weights = stackalloc float[8 * Cells.Block];
        foreach (var (start, length) in stretches)
        {
            var (x, y, z) = target.VoxelAt(start);
            var ofRow = toIndex with { Origin = toIndex.Apply(new(0, y, z)) };
            for (var done = 0; done < length; done += Cells.Block)
            {
                var part = values.AsSpan(start + done, Math.Min(Cells.Block, length - done));
                cells.Find(row, x + done, part.Length, ofRow);
                Basis(cells.Y, part.Length, weights);
                Basis(cells.Z, part.Length, weights[(4 * Cells.Block)..]);
                Sum(cells, weights, part);
            }

            for (var k = 0; k < length && !volume.IsFinite; k++)
            {
                values[start + k] = IsMissing(ofRow.Apply(new(x + k, 0, 0))) ? float.NaN : values[start + k];
            }
        }
    }

    /// <summary>Writes the four basis functions at each fraction t of a voxel, in four rows of a block's length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Basis(float[] fractions, int count, Span<float> weights)
    {
        var twoThirds = new Vector<float>(2f / 3);
        for (var i = 0; i < count; i += Vector<float>.Count)
        {
            var t = new Vector<float>(fractions, i);
            var s = Vector<float>.One - t;
            (s * s * s * (1f / 6)).CopyTo(weights[i..]);
            (twoThirds - (t * t * (Vector<float>.One - (0.5f * t)))).CopyTo(weights[(Cells.Block + i)..]);
            (twoThirds - (s * s * (Vector<float>.One - (0.5f * s)))).CopyTo(weights[((2 * Cells.Block) + i)..]);
            (t * t * t * (1f / 6)).CopyTo(weights[((3 * Cells.Block) + i)..]);
        }
    }

    /// <summary>The same four at one fraction, as one vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Basis(float fraction)
    {
        var t = Vector128.Create(fraction);
        var sum = Fma(Vector128.Create(-1f / 6, 0.5f, -0.5f, 1f / 6), t, Vector128.Create(0.5f, -1, 0.5f, 0));
        return Fma(Fma(sum, t, Vector128.Create(-0.5f, 0, 0.5f, 0)), t, Vector128.Create(1f / 6, 2f / 3, 1f / 6, 0));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Fma(Vector128<float> a, Vector128<float> b, Vector128<float> c) =>
        Vector128.MultiplyAddEstimate(a, b, c);

    /// <summary>A point's k-th weight in every lane: 0 to 3 are those along y, and 4 to 7 those along z.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Weight(ref float weights, int k) =>
        Vector128.Create(Unsafe.Add(ref weights, k * Cells.Block));

    /// <summary>A vector holds four coefficients along x. Sixteen of them are summed along y and z, and its lanes last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sum(Cells cells, Span<float> weights, Span<float> values)
    {
        nuint row = (nuint)cells.Row,
            plane = (nuint)cells.Plane;
        ref var before = ref coefficients[(Padding - 1) * (1 + cells.Row + cells.Plane)];
        var offsets = cells.Offsets.AsSpan(0, values.Length);
        var x = cells.X.AsSpan(0, values.Length);
        for (var i = 0; i < values.Length; i++)
        {
            ref var corner = ref Unsafe.Add(ref before, offsets[i]);
            ref var own = ref Unsafe.Add(ref MemoryMarshal.GetReference(weights), i);
            Vector128<float> a = Weight(ref own, 0),
                b = Weight(ref own, 1),
                c = Weight(ref own, 2),
                d = Weight(ref own, 3);
            var sum = Weight(ref own, 4) * AlongY(ref corner, row, a, b, c, d);
            sum = Fma(Weight(ref own, 5), AlongY(ref Unsafe.Add(ref corner, plane), row, a, b, c, d), sum);
            sum = Fma(Weight(ref own, 6), AlongY(ref Unsafe.Add(ref corner, 2 * plane), row, a, b, c, d), sum);
            sum = Fma(Weight(ref own, 7), AlongY(ref Unsafe.Add(ref corner, 3 * plane), row, a, b, c, d), sum);
            values[i] = float.MaxNative(floor, Vector128.Sum(Basis(x[i]) * sum));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> AlongY(
        ref float first,
        nuint row,
        Vector128<float> a,
        Vector128<float> b,
        Vector128<float> c,
        Vector128<float> d
    )
    {
        var sum = Fma(b, Vector128.LoadUnsafe(ref first, row), a * Vector128.LoadUnsafe(ref first));
        return Fma(d, Vector128.LoadUnsafe(ref first, 3 * row), Fma(c, Vector128.LoadUnsafe(ref first, 2 * row), sum));
    }

    private bool IsMissing(Position index)
    {
        static int Nearest(double x, int size) => (int)(Math.Clamp(x, 0, size - 1) + 0.5);
        var grid = volume.Grid;
        var voxel = new VoxelIndex(
            Nearest(index.X, grid.SizeX),
            Nearest(index.Y, grid.SizeY),
            Nearest(index.Z, grid.SizeZ)
        );
        return !float.IsFinite(volume.Data[grid.OffsetOf(voxel)]);
    }
}
