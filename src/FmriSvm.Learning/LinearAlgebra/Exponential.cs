using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// eˣ for exponents up to about zero, as an RBF kernel has them. Leaving out the special cases makes it twice as fast as the
/// library's. With x = k ln 2 + r and |r| ≤ ½ ln 2, eˣ = 2ᵏ eʳ, and Taylor's series to r¹² gives eʳ within 3 · 10⁻¹⁶.
/// </summary>
internal static class Exponential
{
    // From this exponent down, the result is zero. Above it, 2ᵏ is a normal number.
    private const double Least = -700;

    // Adding 1.5 · 2⁵² rounds a number to a whole one, and leaves that in the lowest bits of the sum.
    private const double Rounder = 6755399441055744;

    // ln 2 in two parts. The first has so few bits that k times it is exact.
    private const double Ln2High = 0.6931471803691238;
    private const double Ln2Low = 1.9082149292705877e-10;

    /// <summary>Replaces each value by its exponential. A value's place in the span changes no bit of that.</summary>
    public static void InPlace(Span<double> values)
    {
        InPlace(Simd.WritableVectors(values));
        if (values[(values.Length & -Simd.Width)..] is [_, ..] rest)
        {
            Span<double> padded = stackalloc double[Simd.Width];
            rest.CopyTo(padded);
            InPlace(Simd.WritableVectors(padded));
            padded[..rest.Length].CopyTo(rest);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void InPlace(Span<Vector<double>> values)
    {
        foreach (ref var value in values)
        {
            var x = Vector.MaxNative(value, new(Least));
            var rounded = Fma(x, new(1 / (Ln2High + Ln2Low)), new(Rounder));
            var k = rounded - new Vector<double>(Rounder);
            var r = Fma(k, new(-Ln2Low), Fma(k, new(-Ln2High), x));

            // The even and the odd terms are summed apart, so that the processor can work on both at once.
            var s = r * r;
            var even = Fma(
                Fma(
                    Fma(Fma(Fma(s, new(1.0 / 479001600), new(1.0 / 3628800)), s, new(1.0 / 40320)), s, new(1.0 / 720)),
                    s,
                    new(1.0 / 24)
                ),
                s,
                new(0.5)
            );
            var odd = Fma(
                Fma(Fma(Fma(s, new(1.0 / 39916800), new(1.0 / 362880)), s, new(1.0 / 5040)), s, new(1.0 / 120)),
                s,
                new(1.0 / 6)
            );
            var series = Vector<double>.One + Fma(s, Fma(odd, r, even), r);
            var bits = Vector.AsVectorInt64(series) + (Vector.AsVectorInt64(rounded) << 52);
            value = Vector.AsVectorDouble(bits & Vector.GreaterThan(x, new(Least)));
        }
    }

    /// <summary>The same in single precision, with the series to r⁶, for exponents between −80 and 80.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Of(Vector256<float> x)
    {
        // The first part of ln 2 has so few digits that its multiples are exact, even without a fused multiply-add.
        const float Ln2First = 355f / 512;
        const float Ln2Rest = (float)(Ln2High + Ln2Low - Ln2First);
        var rounder = Vector256.Create(1.5f * (1 << 23));
        var rounded = Fma(x, Vector256.Create(1 / (Ln2First + Ln2Rest)), rounder);
        var whole = rounded - rounder;
        var r = Fma(whole, Vector256.Create(-Ln2Rest), Fma(whole, Vector256.Create(-Ln2First), x));
        var series = Fma(r, Vector256.Create(1f / 720), Vector256.Create(1f / 120));
        series = Fma(Fma(series, r, Vector256.Create(1f / 24)), r, Vector256.Create(1f / 6));
        series = Fma(Fma(Fma(series, r, Vector256.Create(0.5f)), r, Vector256<float>.One), r, Vector256<float>.One);
        return (series.AsInt32() + (rounded.AsInt32() << 23)).AsSingle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Fma(Vector256<float> a, Vector256<float> b, Vector256<float> c) =>
        Vector256.MultiplyAddEstimate(a, b, c);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Fma(Vector<double> a, Vector<double> b, Vector<double> c) =>
        Vector.MultiplyAddEstimate(a, b, c);
}
