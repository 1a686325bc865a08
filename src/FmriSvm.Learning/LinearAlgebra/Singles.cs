using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>SIMD loops that move and combine many short series in single precision.</summary>
internal static class Singles
{
    /// <summary>sum[i] += weights · (a[i], b[i], c[i], d[i]), with one load and one store of the sum for all four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddFour(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        ReadOnlySpan<float> c,
        ReadOnlySpan<float> d,
        Vector4 weights,
        Span<float> sum
    )
    {
        var sums = MemoryMarshal.Cast<float, Vector<float>>(sum);
        var va = MemoryMarshal.Cast<float, Vector<float>>(a)[..sums.Length];
        var vb = MemoryMarshal.Cast<float, Vector<float>>(b)[..sums.Length];
        var vc = MemoryMarshal.Cast<float, Vector<float>>(c)[..sums.Length];
        var vd = MemoryMarshal.Cast<float, Vector<float>>(d)[..sums.Length];
        Vector<float> wa = new(weights.X),
            wb = new(weights.Y),
            wc = new(weights.Z),
            wd = new(weights.W);
        for (var v = 0; v < sums.Length; v++)
        {
            var half = Vector.MultiplyAddEstimate(wb, vb[v], Vector.MultiplyAddEstimate(wa, va[v], sums[v]));
            sums[v] = Vector.MultiplyAddEstimate(wd, vd[v], Vector.MultiplyAddEstimate(wc, vc[v], half));
        }

        for (var i = sums.Length * Vector<float>.Count; i < sum.Length; i++)
        {
            var half = float.MultiplyAddEstimate(weights.Y, b[i], float.MultiplyAddEstimate(weights.X, a[i], sum[i]));
            sum[i] = float.MultiplyAddEstimate(weights.W, d[i], float.MultiplyAddEstimate(weights.Z, c[i], half));
        }
    }

    /// <summary>rows[i · stride + k] = columns[k][start + i], for i below <paramref name="count"/>.</summary>
    public static void Transpose(ReadOnlySpan<float[]> columns, int start, int count, Span<float> rows, int stride)
    {
        var k = 0;
        for (; k + 3 < columns.Length; k += 4)
        {
            var a = columns[k].AsSpan(start, count);
            var b = columns[k + 1].AsSpan(start, a.Length);
            var c = columns[k + 2].AsSpan(start, a.Length);
            var d = columns[k + 3].AsSpan(start, a.Length);
            for (var i = 0; i < a.Length; i++)
            {
                Vector128.Create(a[i], b[i], c[i], d[i]).CopyTo(rows.Slice((i * stride) + k, 4));
            }
        }

        for (; k < columns.Length; k++)
        {
            for (var i = 0; i < count; i++)
            {
                rows[(i * stride) + k] = columns[k][start + i];
            }
        }
    }
}
