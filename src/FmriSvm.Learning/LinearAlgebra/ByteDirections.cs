using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// Finds which products of points x with directions d may pass a level. It estimates them with bytes in place of floats, at three times
/// the speed. Each vector is rounded to whole multiples of a step. If that moves x by e and d by f, and neither is longer than 1, it
/// moves x · d by at most ‖e‖ + ‖f‖ + ‖e‖‖f‖. That is about 0.04.
/// </summary>
internal sealed class ByteDirections
{
    /// <summary>The most points that are searched at once. They share one step, and stay in the cache.</summary>
    public const int Batch = 8 * Points;

    // Vectors are multiplied in stretches of this many coordinates.
    private const int Stretch = 256;

    // A product is summed in two halves: over the first two of every four coordinates, and over the other two. Each half of a stretch is
    // at most this many steps long, and rounding adds up to ½√128. So the product of two halves stays below 2¹⁵.
    private const float MostSteps = 175;

    // The processor multiplies a signed byte by an unsigned one, so this is added to each value of a point. All values lie within it.
    private const int Offset = 64;

    // A tile has six points and two vectors of directions. Each direction has a lane of four bytes, which are four of its coordinates.
    private const int Points = 6;
    private const int Lanes = 8;
    private const int Four = sizeof(int);

    private readonly int length;

    // For each sixteen directions, their stretches.
    private readonly Panel[][] panels;
    private readonly float[] steps;
    private readonly float error;

    public ByteDirections(float[][] directions)
    {
        (length, Width) = (directions[0].Length, (directions.Length + (2 * Lanes) - 1) & -(2 * Lanes));
        (steps, var squares) = (new float[Width], new float[directions.Length]);
        Array.ConvertAll(directions, direction => StepOf(direction)).CopyTo(steps, 0);
        Panel Pack(int first, int start)
        {
            var count = Math.Min(Stretch, length - start);
            var panel = new Panel(new int[2 * Lanes * ((count + Four - 1) / Four)], new short[4 * Lanes]);
            Span<int> rounded = stackalloc int[Stretch / Four];
            var bytes = MemoryMarshal.Cast<int, sbyte>(rounded);
            for (var k = 0; k < Math.Min(2 * Lanes, directions.Length - first); k++)
            {
                squares[first + k] += Round(directions[first + k].AsSpan(start, count), steps[first + k], 0, rounded);
                for (var t = 0; t < count; t += Four)
                {
                    panel.Values[(t / Four * 2 * Lanes) + k] = rounded[t / Four];
                    panel.Starts[2 * k] -= (short)(Offset * (bytes[t] + bytes[t + 1]));
                    panel.Starts[(2 * k) + 1] -= (short)(Offset * (bytes[t + 2] + bytes[t + 3]));
                }
            }

            return panel;
        }

        panels =
        [
            .. Enumerable
                .Range(0, Width / (2 * Lanes))
                .Select(p => Enumerable.Range(0, Stretches).Select(s => Pack(p * 2 * Lanes, s * Stretch)).ToArray()),
        ];
        error = MathF.Sqrt(squares.Max());
    }

    public static bool IsSupported => Avx2.IsSupported;

    /// <summary>The number of directions, padded to whole tiles.</summary>
    public int Width { get; }

    private int Stretches => (length + Stretch - 1) / Stretch;

    /// <summary>
    /// Calls <c>found(i, k)</c> for each point i whose product with direction k is above levels[k] − margin, and for some that come
    /// near it. The points are stored one after another. There are <see cref="Width"/> levels, and they may rise meanwhile.
    /// </summary>
    public void Find(ReadOnlySpan<float> points, ReadOnlySpan<float> levels, float margin, Action<int, int> found)
    {
        var (count, rounded) = (points.Length / length, ArrayPool<int>.Shared.Rent(Stretches * Batch * Stretch / Four));
        var (step, ownError) = RoundAll(points, rounded);
        var slack = Vector256.Create((ownError * (1 + error)) + error + margin);

        // A row for each point of a tile, and then one with the largest of each column.
        Span<Vector256<int>> sums = stackalloc Vector256<int>[2 * (Points + 1)];
        for (var first = 0; first < Width; first += 2 * Lanes)
        {
            var stretches = panels[first / (2 * Lanes)];
            var units = MemoryMarshal.Cast<float, Vector256<float>>(steps.AsSpan(first, 2 * Lanes));
            var own = MemoryMarshal.Cast<float, Vector256<float>>(levels.Slice(first, 2 * Lanes));
            for (var i = 0; i < count; i += Points)
            {
                for (var s = 0; s < stretches.Length; s++)
                {
                    Multiply(rounded.AsSpan(PlaceOf(i, s)), stretches[s], sums, adds: s > 0);
                }

                for (var v = 0; v < 2; v++)
                {
                    var (unit, level) = (step * units[v], own[v] - slack);
                    var any = Above(sums[(2 * Points) + v], unit, level) != 0;
                    for (var row = 0; any && row < Math.Min(Points, count - i); row++)
                    {
                        for (var lanes = Above(sums[(2 * row) + v], unit, level); lanes != 0; lanes &= lanes - 1)
                        {
                            found(i + row, first + (v * Lanes) + (int)uint.TrailingZeroCount(lanes));
                        }
                    }
                }
            }
        }

        ArrayPool<int>.Shared.Return(rounded);
    }

    /// <summary>A bit for each lane whose sum, in its unit, is above its level.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Above(Vector256<int> sums, Vector256<float> units, Vector256<float> levels) =>
        Vector256.GreaterThan(Vector256.ConvertToSingle(sums) * units, levels).ExtractMostSignificantBits();

    /// <summary>Where a stretch of a rounded point is stored.</summary>
    private static int PlaceOf(int point, int stretch) => ((stretch * Batch) + point) * (Stretch / Four);

    /// <summary>The finest step that keeps a vector's values, and the lengths of the halves of its stretches, within their limits.</summary>
    private static float StepOf(ReadOnlySpan<float> vector)
    {
        var mostSquares = 0f;
        for (var start = 0; start < vector.Length; start += Stretch)
        {
            var stretch = vector[start..Math.Min(vector.Length, start + Stretch)];
            var squares = Vector256<float>.Zero;
            foreach (var values in MemoryMarshal.Cast<float, Vector256<float>>(stretch))
            {
                squares += values * values;
            }

            // The last few values are counted in either half.
            var (four, last) = (squares.GetLower() + squares.GetUpper(), 0f);
            foreach (var value in stretch[(stretch.Length & -Lanes)..])
            {
                last += value * value;
            }

            mostSquares = float.MaxNative(mostSquares, float.MaxNative(four[0] + four[1], four[2] + four[3]) + last);
        }

        var step = float.MaxNative(
            MathF.Sqrt(mostSquares) / MostSteps,
            Singles.LargestMagnitude(vector) / (Offset - 1)
        );
        return float.MaxNative(1e-20f, step);
    }

    /// <summary>Writes a stretch in steps, plus an offset, as bytes. Returns the sum of the squares of the errors.</summary>
    private static float Round(ReadOnlySpan<float> values, float step, int offset, Span<int> rounded)
    {
        const int AtOnce = Four * Lanes;
        Span<float> last = stackalloc float[AtOnce];
        values[(values.Length & -AtOnce)..].CopyTo(last);
        var to = MemoryMarshal.Cast<int, Vector256<sbyte>>(rounded);
        var (scale, sum) = (Vector256.Create(1 / step), Vector256<float>.Zero);
        for (var t = 0; t < values.Length; t += AtOnce)
        {
            var from = MemoryMarshal.Cast<float, Vector256<float>>(
                t + AtOnce <= values.Length ? values.Slice(t, AtOnce) : last
            );
            var (a, b) = (Nearest(from[0] * scale, out var missA), Nearest(from[1] * scale, out var missB));
            var (c, d) = (Nearest(from[2] * scale, out var missC), Nearest(from[3] * scale, out var missD));
            sum += (missA * missA) + (missB * missB) + ((missC * missC) + (missD * missD));

            // Packing mixes the order of the groups of four, and the permutation restores it.
            var packed = Avx2.PackSignedSaturate(Avx2.PackSignedSaturate(a, b), Avx2.PackSignedSaturate(c, d));
            to[t / AtOnce] =
                Avx2.PermuteVar8x32(packed.AsInt32(), Vector256.Create(0, 4, 1, 5, 2, 6, 3, 7)).AsSByte()
                + Vector256.Create((sbyte)offset);
        }

        return step * step * Vector256.Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Nearest(Vector256<float> values, out Vector256<float> miss)
    {
        var whole = Avx.ConvertToVector256Int32(values);
        miss = values - Vector256.ConvertToSingle(whole);
        return whole;
    }

    /// <summary>Writes the products of one stretch of a tile, in whole steps, or adds them. Then come the largest of each column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Multiply(ReadOnlySpan<int> points, Panel panel, Span<Vector256<int>> sums, bool adds)
    {
        const int Next = Stretch / Four;
        var directions = MemoryMarshal.Cast<int, Vector256<sbyte>>(panel.Values);

        // Slicing checks the bounds once, for the loop does not.
        ref var x = ref MemoryMarshal.GetReference(points[..(Points * Next)]);
        ref var row = ref MemoryMarshal.GetReference(sums[..(2 * (Points + 1))]);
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

        Vector256<int> low = Vector256.Create(int.MinValue),
            high = low;
        a.Store(ref row, adds, ref low, ref high);
        b.Store(ref Unsafe.Add(ref row, 2), adds, ref low, ref high);
        c.Store(ref Unsafe.Add(ref row, 4), adds, ref low, ref high);
        e.Store(ref Unsafe.Add(ref row, 6), adds, ref low, ref high);
        f.Store(ref Unsafe.Add(ref row, 8), adds, ref low, ref high);
        g.Store(ref Unsafe.Add(ref row, 10), adds, ref low, ref high);
        Unsafe.Add(ref row, 12) = low;
        Unsafe.Add(ref row, 13) = high;
    }

    /// <summary>Rounds some points, and returns their step and the largest ‖e‖.</summary>
    private (float Step, float Error) RoundAll(ReadOnlySpan<float> points, Span<int> rounded)
    {
        var (step, mostSquares) = (0f, 0f);
        for (var start = 0; start < points.Length; start += length)
        {
            step = Math.Max(step, StepOf(points.Slice(start, length)));
        }

        for (var i = 0; i < points.Length / length; i++)
        {
            var squares = 0f;
            for (var start = 0; start < length; start += Stretch)
            {
                var stretch = points.Slice((i * length) + start, Math.Min(Stretch, length - start));
                squares += Round(stretch, step, Offset, rounded[PlaceOf(i, start / Stretch)..]);
            }

            mostSquares = Math.Max(mostSquares, squares);
        }

        return (step, MathF.Sqrt(mostSquares));
    }

    /// <summary>One stretch of sixteen directions.</summary>
    /// <param name="Values">Four coordinates of each direction in turn, then the next four, and so on.</param>
    /// <param name="Starts">What each of the <see cref="Sums"/> starts from, which takes away the part of the offset.</param>
    private sealed record Panel(int[] Values, short[] Starts);

    /// <summary>One point's products with a panel. The halves have 16 bits, and may wrap round on the way but not at the end.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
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

        /// <summary>Joins the halves into a row of two vectors, and raises the largest values of each.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(ref Vector256<int> row, bool adds, ref Vector256<int> low, ref Vector256<int> high)
        {
            low = Vector256.Max(low, Store(first, ref row, adds));
            high = Vector256.Max(high, Store(second, ref Unsafe.Add(ref row, 1), adds));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector256<int> Store(Vector256<short> halves, ref Vector256<int> sums, bool adds)
        {
            var joined = Avx2.MultiplyAddAdjacent(halves, Vector256<short>.One);
            return sums = adds ? joined + sums : joined;
        }
    }
}
