using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The inner loop of matrix products in single precision: six points against a panel of two SIMD vectors of directions. The
/// twelve sums, the two vectors and one coordinate fit the sixteen registers of AVX2.
/// </summary>
internal static class SingleTile
{
    public const int Points = 6;

    /// <summary>The directions in a panel. A panel holds coordinate t of its direction k at [t · Width + k].</summary>
    public static int Width => 2 * Vector<float>.Count;

    /// <summary>
    /// Writes six rows of <see cref="Width"/> dot products, <paramref name="rowStride"/> apart. Coordinate t of point i is
    /// points[i · stride + t · step]. If <paramref name="count"/> is below six, the last point is repeated.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Multiply(
        ReadOnlySpan<float> points,
        int count,
        int stride,
        int step,
        ReadOnlySpan<float> panel,
        Span<float> rows,
        int rowStride
    )
    {
        // Slicing checks the bounds once, for the loop does not.
        var reach = ((panel.Length / Width) - 1) * step + 1;
        ref var a = ref MemoryMarshal.GetReference(points[..reach]);
        ref var b = ref MemoryMarshal.GetReference(points.Slice(Math.Min(1, count - 1) * stride, reach));
        ref var c = ref MemoryMarshal.GetReference(points.Slice(Math.Min(2, count - 1) * stride, reach));
        ref var d = ref MemoryMarshal.GetReference(points.Slice(Math.Min(3, count - 1) * stride, reach));
        ref var e = ref MemoryMarshal.GetReference(points.Slice(Math.Min(4, count - 1) * stride, reach));
        ref var f = ref MemoryMarshal.GetReference(points.Slice(Math.Min(5, count - 1) * stride, reach));
        ref var row = ref MemoryMarshal.GetReference(rows[..((5 * rowStride) + Width)]);
        ref var directions = ref MemoryMarshal.GetReference(panel);
        Sums sa = default,
            sb = default,
            sc = default,
            sd = default,
            se = default,
            sf = default;
        for (nint t = 0, end = reach, next = step; t < end; t += next)
        {
            var u = Vector.LoadUnsafe(ref directions);
            var v = Vector.LoadUnsafe(ref directions, (nuint)Vector<float>.Count);
            sa.Add(new(Unsafe.Add(ref a, t)), u, v);
            sb.Add(new(Unsafe.Add(ref b, t)), u, v);
            sc.Add(new(Unsafe.Add(ref c, t)), u, v);
            sd.Add(new(Unsafe.Add(ref d, t)), u, v);
            se.Add(new(Unsafe.Add(ref e, t)), u, v);
            sf.Add(new(Unsafe.Add(ref f, t)), u, v);
            directions = ref Unsafe.Add(ref directions, Width);
        }

        sa.Store(ref row);
        sb.Store(ref Unsafe.Add(ref row, rowStride));
        sc.Store(ref Unsafe.Add(ref row, 2 * rowStride));
        sd.Store(ref Unsafe.Add(ref row, 3 * rowStride));
        se.Store(ref Unsafe.Add(ref row, 4 * rowStride));
        sf.Store(ref Unsafe.Add(ref row, 5 * rowStride));
    }

    private struct Sums
    {
        private Vector<float> first,
            second;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<float> x, Vector<float> u, Vector<float> v)
        {
            first = Vector.MultiplyAddEstimate(x, u, first);
            second = Vector.MultiplyAddEstimate(x, v, second);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(ref float row)
        {
            first.StoreUnsafe(ref row);
            second.StoreUnsafe(ref row, (nuint)Vector<float>.Count);
        }
    }
}
