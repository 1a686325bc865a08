using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>SIMD loops that move and combine many short series in single precision.</summary>
internal static class Singles
{
    /// <summary>
    /// sum[i] = weights · (a[i], b[i], c[i]), or that is added to it. The series are floats or shorts, and the sum is stored once for all
    /// three. Shorts are read a whole vector at a time, so that many more must follow them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine<T>(
        ReadOnlySpan<T> a,
        ReadOnlySpan<T> b,
        ReadOnlySpan<T> c,
        Vector3 weights,
        Span<float> sum,
        bool adds
    )
        where T : unmanaged, INumberBase<T>
    {
        // Slicing checks the bounds once, for the loop does not.
        var reach = sum.Length + (typeof(T) == typeof(float) ? 0 : Vector<T>.Count);
        ref var x = ref MemoryMarshal.GetReference(a[..reach]);
        ref var y = ref MemoryMarshal.GetReference(b[..reach]);
        ref var z = ref MemoryMarshal.GetReference(c[..reach]);
        ref var target = ref MemoryMarshal.GetReference(sum);
        Vector<float> wa = new(weights.X),
            wb = new(weights.Y),
            wc = new(weights.Z);
        nuint i = 0;
        for (var whole = (nuint)(sum.Length & -Vector<float>.Count); i < whole; i += (nuint)Vector<float>.Count)
        {
            var part = Vector.MultiplyAddEstimate(
                wa,
                Load(ref x, i),
                adds ? Vector.LoadUnsafe(ref target, i) : default
            );
            Vector
                .MultiplyAddEstimate(wc, Load(ref z, i), Vector.MultiplyAddEstimate(wb, Load(ref y, i), part))
                .StoreUnsafe(ref target, i);
        }

        for (var t = (int)i; t < sum.Length; t++)
        {
            var part = float.MultiplyAddEstimate(weights.X, float.CreateTruncating(a[t]), adds ? sum[t] : 0);
            part = float.MultiplyAddEstimate(weights.Y, float.CreateTruncating(b[t]), part);
            sum[t] = float.MultiplyAddEstimate(weights.Z, float.CreateTruncating(c[t]), part);
        }
    }

    /// <summary>result[i] = factor · x[i], for shorts that are followed by a whole vector more.</summary>
    public static void Widen(ReadOnlySpan<short> x, float factor, Span<float> result)
    {
        ref var first = ref MemoryMarshal.GetReference(x[..(result.Length + Vector<short>.Count)]);
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(result);
        for (var v = 0; v < vectors.Length; v++)
        {
            vectors[v] = factor * Load(ref first, (nuint)(v * Vector<float>.Count));
        }

        for (var t = vectors.Length * Vector<float>.Count; t < result.Length; t++)
        {
            result[t] = factor * x[t];
        }
    }

    /// <summary>result[i] = factor · x[i], rounded to the nearest short. NaN becomes zero.</summary>
    public static void Narrow(ReadOnlySpan<float> x, float factor, Span<short> result)
    {
        var to = MemoryMarshal.Cast<short, Vector<short>>(result);
        var from = MemoryMarshal.Cast<float, Vector<float>>(x)[..(2 * to.Length)];
        for (var v = 0; v < to.Length; v++)
        {
            to[v] = Vector.Narrow(Nearest(factor * from[2 * v]), Nearest(factor * from[(2 * v) + 1]));
        }

        for (var t = to.Length * Vector<short>.Count; t < result.Length; t++)
        {
            result[t] = (short)Nearest(new(factor * x[t]))[0];
        }
    }

    /// <summary>result[i] = factor · x[i], rounded to single precision.</summary>
    public static void Narrow(ReadOnlySpan<double> x, double factor, Span<float> result)
    {
        var to = MemoryMarshal.Cast<float, Vector<float>>(result);
        var from = Simd.Vectors(x)[..(2 * to.Length)];
        for (var v = 0; v < to.Length; v++)
        {
            to[v] = Vector.Narrow(factor * from[2 * v], factor * from[(2 * v) + 1]);
        }

        for (var t = to.Length * Vector<float>.Count; t < result.Length; t++)
        {
            result[t] = (float)(factor * x[t]);
        }
    }

    /// <summary>Copies values into double precision. Returns the sum of their squares.</summary>
    public static double Widen(ReadOnlySpan<float> x, Span<double> result)
    {
        var from = MemoryMarshal.Cast<float, Vector<float>>(x);
        var to = Simd.WritableVectors(result)[..(2 * from.Length)];
        Vector<double> even = default,
            odd = default;
        for (var v = 0; v < from.Length; v++)
        {
            Vector.Widen(from[v], out var low, out var high);
            (to[2 * v], to[(2 * v) + 1]) = (low, high);
            (even, odd) = (Vector.MultiplyAddEstimate(low, low, even), Vector.MultiplyAddEstimate(high, high, odd));
        }

        var power = Vector.Sum(even + odd);
        for (var t = from.Length * Vector<float>.Count; t < x.Length; t++)
        {
            result[t] = x[t];
            power += result[t] * result[t];
        }

        return power;
    }

    /// <summary>The largest |xᵢ| of finite values.</summary>
    public static float LargestMagnitude(ReadOnlySpan<float> x)
    {
        var (vectors, most) = (x.Length / Vector<float>.Count, Vector<float>.Zero);
        foreach (var values in MemoryMarshal.Cast<float, Vector<float>>(x))
        {
            most = Vector.MaxNative(most, Vector.Abs(values));
        }

        var largest = 0f;
        for (var lane = 0; lane < Vector<float>.Count; lane++)
        {
            largest = float.MaxNative(largest, most[lane]);
        }

        foreach (var value in x[(vectors * Vector<float>.Count)..])
        {
            largest = float.MaxNative(largest, Math.Abs(value));
        }

        return largest;
    }

    /// <summary>rows[i · stride + k] = columns[k][start + i], for i below <paramref name="count"/>.</summary>
    public static void Transpose<T>(ReadOnlySpan<T[]> columns, int start, int count, Span<T> rows, int stride)
        where T : unmanaged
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
                var four = rows.Slice((i * stride) + k, 4);
                if (typeof(T) == typeof(float))
                {
                    Vector128
                        .Create((float)(object)a[i], (float)(object)b[i], (float)(object)c[i], (float)(object)d[i])
                        .As<float, T>()
                        .CopyTo(four);
                }
                else if (typeof(T) == typeof(double))
                {
                    Vector256
                        .Create((double)(object)a[i], (double)(object)b[i], (double)(object)c[i], (double)(object)d[i])
                        .As<double, T>()
                        .CopyTo(four);
                }
                else
                {
                    (four[0], four[1], four[2], four[3]) = (a[i], b[i], c[i], d[i]);
                }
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> Nearest(Vector<float> x) =>
        Vector.ConvertToInt32Native(Vector.Round(Vector.ClampNative(x, new(short.MinValue), new(short.MaxValue))))
        & Vector.Equals(x, x);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Load<T>(ref T first, nuint offset)
        where T : unmanaged =>
        typeof(T) == typeof(float)
            ? Vector.LoadUnsafe(ref first, offset).As<T, float>()
            : Vector.ConvertToSingle(Vector.WidenLower(Vector.LoadUnsafe(ref first, offset).As<T, short>()));
}
