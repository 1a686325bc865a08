using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The inner loop of products of many points with a few directions: six points against a panel of two SIMD vectors of directions.
/// The twelve sums, the two vectors and one coordinate fit the sixteen registers of AVX2.
/// </summary>
internal static class Tile<T>
    where T : unmanaged
{
    public const int Points = 6;

    /// <summary>The directions in a panel. A panel holds coordinate t of its direction k at [t · Width + k].</summary>
    public static int Width => VectorPair<T>.Length;

    /// <summary>Finds six rows of <see cref="Width"/> dot products.</summary>
    /// <param name="points">Coordinate t of point i is points[i · stride + t · step].</param>
    /// <param name="count">If it is below six, the last point is repeated.</param>
    /// <param name="stride">See the points.</param>
    /// <param name="step">See the points.</param>
    /// <param name="panel">The directions.</param>
    /// <param name="rows">Where the products go.</param>
    /// <param name="rowStride">From one of those rows to the next.</param>
    /// <param name="panelStride">From one coordinate of the panel to the next, if it is some columns of a wider matrix.</param>
    /// <param name="adds">Whether the products are added to what the rows hold.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Multiply(
        ReadOnlySpan<T> points,
        int count,
        int stride,
        int step,
        ReadOnlySpan<T> panel,
        Span<T> rows,
        int rowStride,
        int panelStride = 0,
        bool adds = false
    )
    {
        // Slicing checks the bounds once, for the loop does not.
        var reach = ((panelStride == 0 ? (panel.Length / Width) - 1 : (panel.Length - Width) / panelStride) * step) + 1;
        ref var a = ref MemoryMarshal.GetReference(points[..reach]);
        ref var b = ref MemoryMarshal.GetReference(points.Slice(Math.Min(1, count - 1) * stride, reach));
        ref var c = ref MemoryMarshal.GetReference(points.Slice(Math.Min(2, count - 1) * stride, reach));
        ref var d = ref MemoryMarshal.GetReference(points.Slice(Math.Min(3, count - 1) * stride, reach));
        ref var e = ref MemoryMarshal.GetReference(points.Slice(Math.Min(4, count - 1) * stride, reach));
        ref var f = ref MemoryMarshal.GetReference(points.Slice(Math.Min(5, count - 1) * stride, reach));
        ref var row = ref MemoryMarshal.GetReference(rows[..((5 * rowStride) + Width)]);
        ref var directions = ref MemoryMarshal.GetReference(panel);
        VectorPair<T> sa = default,
            sb = default,
            sc = default,
            sd = default,
            se = default,
            sf = default;
        for (nint t = 0, end = reach, next = step, down = panelStride == 0 ? Width : panelStride; t < end; t += next)
        {
            var pair = VectorPair<T>.Load(ref directions);
            sa.Add(new Vector<T>(Unsafe.Add(ref a, t)), pair);
            sb.Add(new Vector<T>(Unsafe.Add(ref b, t)), pair);
            sc.Add(new Vector<T>(Unsafe.Add(ref c, t)), pair);
            sd.Add(new Vector<T>(Unsafe.Add(ref d, t)), pair);
            se.Add(new Vector<T>(Unsafe.Add(ref e, t)), pair);
            sf.Add(new Vector<T>(Unsafe.Add(ref f, t)), pair);
            directions = ref Unsafe.Add(ref directions, down);
        }

        sa.Store(ref row, adds);
        sb.Store(ref Unsafe.Add(ref row, rowStride), adds);
        sc.Store(ref Unsafe.Add(ref row, 2 * rowStride), adds);
        sd.Store(ref Unsafe.Add(ref row, 3 * rowStride), adds);
        se.Store(ref Unsafe.Add(ref row, 4 * rowStride), adds);
        sf.Store(ref Unsafe.Add(ref row, 5 * rowStride), adds);
    }
}
