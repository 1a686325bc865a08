using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Estimates what <see cref="Directions{T}"/> would give, with bytes in place of floats, at three times the speed. Each stretch of a
/// vector is rounded to whole multiples of its own step. If that moves x by e and d by f, and neither is longer than 1, it moves
/// x · d by at most ‖e‖ + ‖f‖ + ‖e‖‖f‖. That is about 0.05.
/// </summary>
internal sealed class ByteDirections
{
    private const int Stretch = 256;

    // A stretch is at most this many steps long, and rounding adds up to ½√256. So a product of two stays below 2¹⁵.
    private const float MostSteps = 172;

    // The processor multiplies a signed byte by an unsigned one, so this is added to each value of a point. All values lie within it.
    private const int Offset = 64;

    // A tile has six points and two vectors of directions. Each direction has a lane of four bytes, which are four of its coordinates.
    private const int Points = 6;
    private const int Lanes = 8;
    private const int Four = sizeof(int);

    private readonly int length;
    private readonly Panel[][] stretches;
    private readonly float error;

    public ByteDirections(float[][] directions)
    {
        var squares = new float[directions.Length];
        (length, Width) = (directions[0].Length, (directions.Length + (2 * Lanes) - 1) & -(2 * Lanes));
        Panel Pack(int start, int first)
        {
            var count = Math.Min(Stretch, length - start);
            var panel = new Panel(
                new int[2 * Lanes * ((count + Four - 1) / Four)],
                new short[4 * Lanes],
                new float[2 * Lanes]
            );
            Span<int> rounded = stackalloc int[Stretch / Four];
            var bytes = MemoryMarshal.Cast<int, sbyte>(rounded);
            for (var k = 0; k < Math.Min(2 * Lanes, directions.Length - first); k++)
            {
                panel.Steps[k] = Round(directions[first + k].AsSpan(start, count), 0, bytes, ref squares[first + k]);
                for (var t = 0; t < count; t++)
                {
                    panel.Values[(t / Four * 2 * Lanes) + k] = rounded[t / Four];
                    panel.Starts[(2 * k) + (t % Four / 2)] -= (short)(Offset * bytes[t]);
                }
            }

            return panel;
        }

        stretches =
        [
            .. Enumerable
                .Range(0, (length + Stretch - 1) / Stretch)
                .Select(s =>
                    Enumerable.Range(0, Width / (2 * Lanes)).Select(p => Pack(s * Stretch, p * 2 * Lanes)).ToArray()
                ),
        ];
        error = MathF.Sqrt(squares.Max());
    }

    public static bool IsSupported => Avx2.IsSupported;

    /// <summary>The length of a row of estimates: the number of directions, padded to whole tiles.</summary>
    public int Width { get; }

    /// <summary>
    /// Writes a row of estimates for each of a few points, which are stored one after another, and a bound on that row's errors. There
    /// must be room for rows up to a multiple of six.
    /// </summary>
    public void Estimate(ReadOnlySpan<float> points, int count, Span<float> rows, Span<float> errors)
    {
        var whole = (count + Points - 1) / Points * Points;
        Span<int> rounded = stackalloc int[whole * Stretch / Four];
        Span<float> steps = stackalloc float[whole];
        errors.Clear();
        for (var s = 0; s < stretches.Length; s++)
        {
            for (var i = 0; i < count; i++)
            {
                var values = points.Slice(i * length, length)[(s * Stretch)..Math.Min(length, (s + 1) * Stretch)];
                steps[i] = Round(
                    values,
                    Offset,
                    MemoryMarshal.Cast<int, sbyte>(rounded)[(i * Stretch)..],
                    ref errors[i]
                );
            }

            for (var p = 0; p < stretches[s].Length; p++)
            {
                for (var i = 0; i < count; i += Points)
                {
                    Multiply(
                        rounded[(i * Stretch / Four)..],
                        steps[i..],
                        stretches[s][p],
                        rows[((i * Width) + (p * 2 * Lanes))..],
                        adds: s > 0
                    );
                }
            }
        }

        foreach (ref var own in errors)
        {
            own = (MathF.Sqrt(own) * (1 + error)) + error;
        }
    }

    /// <summary>Writes a stretch in steps, plus an offset, and returns the step. It adds the squares of the errors to a sum.</summary>
    private static float Round(ReadOnlySpan<float> values, int offset, Span<sbyte> bytes, ref float squares)
    {
        const int AtOnce = Four * Lanes;
        Span<float> padded = stackalloc float[(values.Length + AtOnce - 1) & -AtOnce];
        values.CopyTo(padded);
        var step = Math.Max(
            1e-20f,
            Math.Max(MathF.Sqrt(Simd.Dot(padded, padded)) / MostSteps, Singles.LargestMagnitude(padded) / (Offset - 1))
        );
        var from = MemoryMarshal.Cast<float, Vector256<float>>(padded);
        var to = MemoryMarshal.Cast<sbyte, Vector256<sbyte>>(bytes);
        var (scale, sum) = (Vector256.Create(1 / step), Vector256<float>.Zero);
        for (var v = 0; v < from.Length; v += Four)
        {
            var (a, b) = (Nearest(from[v] * scale, ref sum), Nearest(from[v + 1] * scale, ref sum));
            var (c, d) = (Nearest(from[v + 2] * scale, ref sum), Nearest(from[v + 3] * scale, ref sum));

            // Packing mixes the order of the groups of four, and the permutation restores it.
            var packed = Avx2.PackSignedSaturate(Avx2.PackSignedSaturate(a, b), Avx2.PackSignedSaturate(c, d));
            to[v / Four] =
                Avx2.PermuteVar8x32(packed.AsInt32(), Vector256.Create(0, 4, 1, 5, 2, 6, 3, 7)).AsSByte()
                + Vector256.Create((sbyte)offset);
        }

        squares += step * step * Vector256.Sum(sum);
        return step;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Nearest(Vector256<float> values, ref Vector256<float> squares)
    {
        var whole = Avx.ConvertToVector256Int32(values);
        var miss = values - Vector256.ConvertToSingle(whole);
        squares += miss * miss;
        return whole;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Multiply(ReadOnlySpan<int> points, ReadOnlySpan<float> steps, Panel panel, Span<float> rows, bool adds)
    {
        const int Next = Stretch / Four;
        var directions = MemoryMarshal.Cast<int, Vector256<sbyte>>(panel.Values);

        // Slicing checks the bounds once, for the loop does not.
        ref var x = ref MemoryMarshal.GetReference(points[..(Points * Next)]);
        ref var d = ref MemoryMarshal.GetReference(directions);
        Sums a = new(panel.Starts),
            b = a,
            c = a,
            e = a,
            f = a,
            g = a;
        for (var left = directions.Length / 2; left > 0; left--)
        {
            Vector256<sbyte> u = d,
                v = Unsafe.Add(ref d, 1);
            a.Add(x, u, v);
            b.Add(Unsafe.Add(ref x, Next), u, v);
            c.Add(Unsafe.Add(ref x, 2 * Next), u, v);
            e.Add(Unsafe.Add(ref x, 3 * Next), u, v);
            f.Add(Unsafe.Add(ref x, 4 * Next), u, v);
            g.Add(Unsafe.Add(ref x, 5 * Next), u, v);
            x = ref Unsafe.Add(ref x, 1);
            d = ref Unsafe.Add(ref d, 2);
        }

        ref var row = ref MemoryMarshal.GetReference(rows[..((5 * Width) + (2 * Lanes))]);
        ref var own = ref panel.Steps[0];
        a.Store(steps[0], ref own, ref row, adds);
        b.Store(steps[1], ref own, ref Unsafe.Add(ref row, Width), adds);
        c.Store(steps[2], ref own, ref Unsafe.Add(ref row, 2 * Width), adds);
        e.Store(steps[3], ref own, ref Unsafe.Add(ref row, 3 * Width), adds);
        f.Store(steps[4], ref own, ref Unsafe.Add(ref row, 4 * Width), adds);
        g.Store(steps[5], ref own, ref Unsafe.Add(ref row, 5 * Width), adds);
    }

    /// <summary>One stretch of sixteen directions.</summary>
    /// <param name="Values">Four coordinates of each direction in turn, then the next four, and so on.</param>
    /// <param name="Starts">What each of the <see cref="Sums"/> starts from, which takes away the part of the offset.</param>
    /// <param name="Steps">Each direction's step.</param>
    private sealed record Panel(int[] Values, short[] Starts, float[] Steps);

    /// <summary>One point's products with a panel. Each is in two halves of 16 bits, which may wrap round on the way but not at the end.</summary>
    private struct Sums(short[] starts)
    {
        private Vector256<short> first = Vector256.Create(starts);
        private Vector256<short> second = Vector256.Create(starts, 2 * Lanes);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(int four, Vector256<sbyte> u, Vector256<sbyte> v)
        {
            var x = Vector256.Create(four).AsByte();
            first += Avx2.MultiplyAddAdjacent(x, u);
            second += Avx2.MultiplyAddAdjacent(x, v);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(float step, ref float steps, ref float row, bool adds)
        {
            Store(first, step, ref steps, ref row, adds);
            Store(second, step, ref Unsafe.Add(ref steps, Lanes), ref Unsafe.Add(ref row, Lanes), adds);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Store(Vector256<short> halves, float step, ref float steps, ref float row, bool adds)
        {
            var products =
                Vector256.ConvertToSingle(Avx2.MultiplyAddAdjacent(halves, Vector256<short>.One))
                * step
                * Vector256.LoadUnsafe(ref steps);
            (adds ? products + Vector256.LoadUnsafe(ref row) : products).StoreUnsafe(ref row);
        }
    }
}
