using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// For each group of directions d, the largest x · d among the points x that it has been shown. Both must be no longer than 1. Nearly
/// all products are far below the largest so far, and <see cref="ByteDirections"/> shows that quickly. Only the others are worked
/// out, so the result depends neither on that estimate nor on the order of the points. Several threads may show it points at once.
/// </summary>
internal sealed class LargestProjections
{
    // The products of so many points are estimated at a time. They are few enough to stay in the cache until they are read.
    private const int Batch = 4 * Tile<float>.Points;

    // More than the rounding error of a product in single precision.
    private const float Rounding = 1e-4f;

    private readonly float[][] directions;
    private readonly ByteDirections? inBytes;
    private readonly Directions<float>? inFloats;
    private readonly int width;
    private readonly int groupSize;

    // For each direction, the largest product of its group.
    private readonly float[] largest;
    private readonly Lock raising = new();

    /// <summary>Starts with no points. So many directions in a row make one group.</summary>
    public LargestProjections(double[][] directions, int groupSize = 1)
    {
        this.groupSize = groupSize;
        this.directions = Array.ConvertAll(directions, direction => Array.ConvertAll(direction, value => (float)value));
        width =
            ByteDirections.IsSupported && directions is not []
                ? (inBytes = new(this.directions)).Width
                : (inFloats = new(directions)).Width;

        // No product passes the values of the padding.
        largest =
        [
            .. Enumerable
                .Range(0, width)
                .Select(k => k < directions.Length ? float.NegativeInfinity : float.PositiveInfinity),
        ];
    }

    public ImmutableArray<double> Values =>
        [.. largest[..directions.Length].Chunk(groupSize).Select(group => (double)group[0])];

    /// <summary>Takes in some points, which are stored one after another.</summary>
    public void Show(ReadOnlySpan<float> points, int count)
    {
        var (length, rows) = (directions.FirstOrDefault()?.Length ?? 0, ArrayPool<float>.Shared.Rent(Batch * width));
        Span<float> errors = stackalloc float[Batch];
        for (var first = 0; first < count; first += Batch)
        {
            var (some, here) = (first * length, Math.Min(Batch, count - first));
            inBytes?.Estimate(points[some..], here, rows, errors);
            inFloats?.Project(points[some..], here, length, rows, width);
            for (var i = 0; i < here; i++)
            {
                Raise(points.Slice(some + (i * length), length), rows.AsSpan(i * width, width), errors[i] + Rounding);
            }
        }

        ArrayPool<float>.Shared.Return(rows);
    }

    /// <summary>Another thread may have raised a value that this one has not seen yet. That only costs a product more.</summary>
    private void Raise(ReadOnlySpan<float> point, Span<float> estimates, float error)
    {
        var found = MemoryMarshal.Cast<float, Vector<float>>(estimates);
        var most = MemoryMarshal.Cast<float, Vector<float>>(largest.AsSpan())[..found.Length];
        for (var (v, least) = (0, new Vector<float>(-error)); v + 1 < found.Length; v += 2)
        {
            if (Vector.GreaterThanAny(Vector.MaxNative(found[v] - most[v], found[v + 1] - most[v + 1]), least))
            {
                Raise(point, estimates, error, v * Vector<float>.Count);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Raise(ReadOnlySpan<float> point, Span<float> estimates, float error, int first)
    {
        for (var k = first; k < first + Tile<float>.Width; k++)
        {
            if (
                estimates[k] + error > largest[k]
                && Simd.Dot(point, directions[k]) is var product
                && product > largest[k]
            )
            {
                lock (raising)
                {
                    largest.AsSpan(k / groupSize * groupSize, groupSize).Fill(Math.Max(largest[k], product));
                }
            }
        }
    }
}
