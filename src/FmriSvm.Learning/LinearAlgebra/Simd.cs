using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The SIMD loops that matrix products and kernel rows are built from. The order of each sum depends only on the length
/// and the vector width, and not on a buffer's alignment, so results repeat exactly on one machine.
/// </summary>
internal static class Simd
{
    public static int Width => Vector<double>.Count;

    /// <summary>The whole vectors of a span; a remainder shorter than one vector is left out.</summary>
    public static ReadOnlySpan<Vector<double>> Vectors(ReadOnlySpan<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    public static Span<Vector<float>> WritableVectors(Span<float> values) =>
        MemoryMarshal.Cast<float, Vector<float>>(values);

    public static Span<Vector<double>> WritableVectors(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>Σ xᵢyᵢ.</summary>
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ReadOnlySpan<Vector<double>> xs = Vectors(x),
            ys = Vectors(y);
        Vector<double> s0 = default,
            s1 = default,
            s2 = default,
            s3 = default;
        var v = 0;
        for (; v + 3 < xs.Length; v += 4)
        {
            s0 = Vector.MultiplyAddEstimate(xs[v], ys[v], s0);
            s1 = Vector.MultiplyAddEstimate(xs[v + 1], ys[v + 1], s1);
            s2 = Vector.MultiplyAddEstimate(xs[v + 2], ys[v + 2], s2);
            s3 = Vector.MultiplyAddEstimate(xs[v + 3], ys[v + 3], s3);
        }

        for (; v < xs.Length; v++)
        {
            s0 = Vector.MultiplyAddEstimate(xs[v], ys[v], s0);
        }

        var sum = Vector.Sum(s0 + s1 + (s2 + s3));
        for (var i = v * Width; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    /// <summary>Σ xᵢ, or Σ |xᵢ|.</summary>
    public static double Sum(ReadOnlySpan<double> x, bool ofMagnitudes = false)
    {
        var sums = Vector<double>.Zero;
        foreach (var values in Vectors(x))
        {
            sums += ofMagnitudes ? Vector.Abs(values) : values;
        }

        var sum = Vector.Sum(sums);
        foreach (var value in x[(x.Length & -Width)..])
        {
            sum += ofMagnitudes ? Math.Abs(value) : value;
        }

        return sum;
    }

    /// <summary>result[k] = columns[k] · x, four columns to a pass.</summary>
    public static void Dots(double[][] columns, ReadOnlySpan<double> x, Span<double> result)
    {
        var xs = Vectors(x);
        for (var k = 0; k < result.Length; k += 4)
        {
            // If fewer than four columns remain, the last one is repeated.
            var (kb, kc, kd) = (
                Math.Min(k + 1, result.Length - 1),
                Math.Min(k + 2, result.Length - 1),
                Math.Min(k + 3, result.Length - 1)
            );
            var a = Vectors(columns[k])[..xs.Length];
            var b = Vectors(columns[kb])[..xs.Length];
            var c = Vectors(columns[kc])[..xs.Length];
            var d = Vectors(columns[kd])[..xs.Length];
            Vector<double> sa = default,
                sb = default,
                sc = default,
                sd = default;
            for (var v = 0; v < xs.Length; v++)
            {
                sa = Vector.MultiplyAddEstimate(a[v], xs[v], sa);
                sb = Vector.MultiplyAddEstimate(b[v], xs[v], sb);
                sc = Vector.MultiplyAddEstimate(c[v], xs[v], sc);
                sd = Vector.MultiplyAddEstimate(d[v], xs[v], sd);
            }

            (result[kd], result[kc], result[kb], result[k]) = (
                Vector.Sum(sd),
                Vector.Sum(sc),
                Vector.Sum(sb),
                Vector.Sum(sa)
            );
        }

        for (var i = xs.Length * Width; i < x.Length; i++)
        {
            for (var k = 0; k < result.Length; k++)
            {
                result[k] += columns[k][i] * x[i];
            }
        }
    }

    /// <summary>Σ xᵢyᵢ in single precision, which is enough for the correlation of two series of unit length.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static float Dot(ReadOnlySpan<float> x, ReadOnlySpan<float> y) => ShortDot(x, y);

    /// <summary>The same without a call, for a loop over series so short that the call would take much of the time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ShortDot(ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        // Slicing checks the bounds once, for the loops do not.
        ref var xs = ref MemoryMarshal.GetReference(x);
        ref var ys = ref MemoryMarshal.GetReference(y[..x.Length]);
        Vector<float> even = default,
            odd = default;
        var (i, length, width) = ((nuint)0, (nuint)x.Length, (nuint)Vector<float>.Count);
        for (; i + (2 * width) <= length; i += 2 * width)
        {
            even = AddProducts(ref xs, ref ys, i, even);
            odd = AddProducts(ref xs, ref ys, i + width, odd);
        }

        var sum = VectorPair<float>.Sum(i + width <= length ? AddProducts(ref xs, ref ys, i, even + odd) : even + odd);
        for (var t = x.Length & -Vector<float>.Count; t < x.Length; t++)
        {
            sum += x[t] * y[t];
        }

        return sum;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<float> AddProducts(ref float x, ref float y, nuint i, Vector<float> sums) =>
            Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref x, i), Vector.LoadUnsafe(ref y, i), sums);
    }

    /// <summary>result[i] += weight · x[i].</summary>
    public static void AddScaled(ReadOnlySpan<float> x, float weight, Span<float> result)
    {
        var sums = MemoryMarshal.Cast<float, Vector<float>>(result);
        var xs = MemoryMarshal.Cast<float, Vector<float>>(x)[..sums.Length];
        for (var v = 0; v < sums.Length; v++)
        {
            sums[v] = Vector.MultiplyAddEstimate(new(weight), xs[v], sums[v]);
        }

        for (var i = sums.Length * Vector<float>.Count; i < result.Length; i++)
        {
            result[i] = float.MultiplyAddEstimate(weight, x[i], result[i]);
        }
    }

    /// <summary>
    /// x[i] *= scale, and then residuals[i] = max(0, residuals[i] − x[i]²): one step of a Cholesky factorisation.
    /// </summary>
    public static void ScaleAndDeflate(Span<double> x, double scale, Span<double> residuals)
    {
        var xs = WritableVectors(x);
        var ds = WritableVectors(residuals)[..xs.Length];
        for (var v = 0; v < xs.Length; v++)
        {
            xs[v] *= scale;
            ds[v] = Vector.MaxNative(ds[v] - (xs[v] * xs[v]), Vector<double>.Zero);
        }

        for (var i = xs.Length * Width; i < x.Length; i++)
        {
            x[i] *= scale;
            residuals[i] = Math.Max(residuals[i] - (x[i] * x[i]), 0);
        }
    }

    /// <summary>xₜ −= w₁xₜ₋₁ + … + wₚxₜ₋ₚ for t ≥ p, in place. It runs backwards, so that it reads only values that are still unchanged.</summary>
    public static void SubtractPrevious(Span<double> x, ReadOnlySpan<double> weights)
    {
        var t = x.Length;

        // The loops' conditions keep every load inside x.
        for (; t - (4 * Width) >= weights.Length; t -= 4 * Width)
        {
            ref var first = ref x[t - (4 * Width)];
            VectorPair<double> low = VectorPair<double>.Load(ref first),
                high = VectorPair<double>.Load(ref Unsafe.Add(ref first, 2 * Width));
            ref var earlier = ref first;
            foreach (var weight in weights)
            {
                earlier = ref Unsafe.Subtract(ref earlier, 1);
                var minus = -new Vector<double>(weight);
                low.Add(minus, VectorPair<double>.Load(ref earlier));
                high.Add(minus, VectorPair<double>.Load(ref Unsafe.Add(ref earlier, 2 * Width)));
            }

            low.Store(ref first, adds: false);
            high.Store(ref Unsafe.Add(ref first, 2 * Width), adds: false);
        }

        for (; t - Width >= weights.Length; t -= Width)
        {
            ref var first = ref x[t - Width];
            var sum = Vector.LoadUnsafe(ref first);
            for (var j = 0; j < weights.Length; j++)
            {
                sum = Vector.MultiplyAddEstimate(
                    new(-weights[j]),
                    Vector.LoadUnsafe(ref Unsafe.Subtract(ref first, j + 1)),
                    sum
                );
            }

            sum.StoreUnsafe(ref first);
        }

        while (--t >= weights.Length)
        {
            x[t] = LessPrevious(x[..(t + 1)], weights);
        }
    }

    /// <summary>The same for the last value alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double LessPrevious(ReadOnlySpan<double> x, ReadOnlySpan<double> weights)
    {
        var rest = x[^1];
        for (var j = 0; j < weights.Length; j++)
        {
            rest = double.MultiplyAddEstimate(-weights[j], x[^(j + 2)], rest);
        }

        return rest;
    }

    /// <summary>result[i] += Σₖ weights[k] · columns[k][start + i], four columns to a pass.</summary>
    public static void AddCombination(double[][] columns, ReadOnlySpan<double> weights, int start, Span<double> result)
    {
        var sums = WritableVectors(result);
        var k = 0;
        for (; k + 3 < weights.Length; k += 4)
        {
            var a = Vectors(columns[k].AsSpan(start))[..sums.Length];
            var b = Vectors(columns[k + 1].AsSpan(start))[..sums.Length];
            var c = Vectors(columns[k + 2].AsSpan(start))[..sums.Length];
            var d = Vectors(columns[k + 3].AsSpan(start))[..sums.Length];
            Vector<double> wa = new(weights[k]),
                wb = new(weights[k + 1]),
                wc = new(weights[k + 2]),
                wd = new(weights[k + 3]);
            for (var v = 0; v < sums.Length; v++)
            {
                var sum = Vector.MultiplyAddEstimate(wb, b[v], Vector.MultiplyAddEstimate(wa, a[v], sums[v]));
                sums[v] = Vector.MultiplyAddEstimate(wd, d[v], Vector.MultiplyAddEstimate(wc, c[v], sum));
            }
        }

        for (; k < weights.Length; k++)
        {
            var a = Vectors(columns[k].AsSpan(start))[..sums.Length];
            var wa = new Vector<double>(weights[k]);
            for (var v = 0; v < sums.Length; v++)
            {
                sums[v] = Vector.MultiplyAddEstimate(wa, a[v], sums[v]);
            }
        }

        for (var i = sums.Length * Width; i < result.Length; i++)
        {
            for (k = 0; k < weights.Length; k++)
            {
                result[i] = double.MultiplyAddEstimate(weights[k], columns[k][start + i], result[i]);
            }
        }
    }

    /// <summary>result[i] += Σₖ (columns[k][start + i] − point[k])², two columns to a pass.</summary>
    public static void AddSquaredDistances(
        double[][] columns,
        ReadOnlySpan<double> point,
        int start,
        Span<double> result
    )
    {
        var sums = WritableVectors(result);
        var k = 0;
        for (; k + 1 < point.Length; k += 2)
        {
            var a = Vectors(columns[k].AsSpan(start))[..sums.Length];
            var b = Vectors(columns[k + 1].AsSpan(start))[..sums.Length];
            Vector<double> pa = new(point[k]),
                pb = new(point[k + 1]);
            for (var v = 0; v < sums.Length; v++)
            {
                Vector<double> da = a[v] - pa,
                    db = b[v] - pb;
                sums[v] = Vector.MultiplyAddEstimate(db, db, Vector.MultiplyAddEstimate(da, da, sums[v]));
            }
        }

        if (k < point.Length)
        {
            var a = Vectors(columns[k].AsSpan(start))[..sums.Length];
            var pa = new Vector<double>(point[k]);
            for (var v = 0; v < sums.Length; v++)
            {
                sums[v] = Vector.MultiplyAddEstimate(a[v] - pa, a[v] - pa, sums[v]);
            }
        }

        for (var i = sums.Length * Width; i < result.Length; i++)
        {
            for (k = 0; k < point.Length; k++)
            {
                var difference = columns[k][start + i] - point[k];
                result[i] = double.MultiplyAddEstimate(difference, difference, result[i]);
            }
        }
    }
}
