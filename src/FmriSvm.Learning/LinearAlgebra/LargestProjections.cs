using System.Buffers;
using System.Numerics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// For each group of directions d, the largest x · d among the points x that it has been shown. Both must be no longer than 1. Nearly
/// all products are far below the largest so far, and <see cref="ByteDirections"/> shows that quickly. Only the others are worked
/// out, so the result depends neither on that estimate nor on the order of the points. Several threads may show it points at once.
/// </summary>
internal sealed class LargestProjections
{
    // More than the rounding error of a product in single precision.
    private const float Rounding = 1e-4f;

    private readonly float[][] directions;
    private readonly ByteDirections? inBytes;
    private readonly Directions<float>? inFloats;
    private readonly int groupSize;

    // For each direction, the largest product of its group.
    private readonly float[] largest;
    private readonly Lock raising = new();

    /// <summary>Starts with no points. So many directions in a row make one group.</summary>
    public LargestProjections(double[][] directions, int groupSize = 1)
    {
        this.groupSize = groupSize;
        this.directions = Array.ConvertAll(directions, direction => Array.ConvertAll(direction, value => (float)value));
        var width =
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
    public void Show(float[] points, int count)
    {
        var length = directions.FirstOrDefault()?.Length ?? 0;
        for (var first = 0; first < count; first += ByteDirections.Batch)
        {
            var (start, here) = (first * length, Math.Min(ByteDirections.Batch, count - first));
            void Found(int i, int k) => Raise(points.AsSpan(start + (i * length), length), k);
            inBytes?.Find(points.AsSpan(start, here * length), largest, Rounding, Found);
            if (inFloats is not null)
            {
                FindInFloats(inFloats, points.AsSpan(start, here * length), here, Found);
            }
        }
    }

    /// <summary>As <see cref="ByteDirections.Find"/>, for a processor that has no products of bytes.</summary>
    private void FindInFloats(Directions<float> all, ReadOnlySpan<float> points, int count, Action<int, int> found)
    {
        var rows = ArrayPool<float>.Shared.Rent(ByteDirections.Batch * all.Width);
        all.Project(points, count, points.Length / count, rows, all.Width);
        for (var i = 0; i < count; i++)
        {
            for (var first = 0; first < all.Width; first += Vector<float>.Count)
            {
                var excess = new Vector<float>(rows, (i * all.Width) + first) - new Vector<float>(largest, first);
                var any = Vector.GreaterThanAny(excess, new(-Rounding));
                for (var lane = 0; any && lane < Vector<float>.Count; lane++)
                {
                    if (excess[lane] > -Rounding)
                    {
                        found(i, first + lane);
                    }
                }
            }
        }

        ArrayPool<float>.Shared.Return(rows);
    }

    /// <summary>Another thread may have raised a value that this one has not seen yet. That only costs a product more.</summary>
    private void Raise(ReadOnlySpan<float> point, int k)
    {
        if (Simd.Dot(point, directions[k]) is var product && product > largest[k])
        {
            lock (raising)
            {
                largest.AsSpan(k / groupSize * groupSize, groupSize).Fill(Math.Max(largest[k], product));
            }
        }
    }
}
