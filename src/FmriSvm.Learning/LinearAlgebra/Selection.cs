using System.Numerics;
using System.Numerics.Tensors;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Order statistics by Hoare's selection. Its partition has no branch to mispredict, which makes it several times as fast as a library's.</summary>
internal static class Selection
{
    private const int FewestToPartition = 16;

    // Bad pivots can make the partitions slow. After this many, the rest is sorted.
    private const int MostPartitions = 64;

    /// <summary>
    /// The value that sorting would put at a place, with NaN first. It reorders the values, so that none before that place is larger
    /// and none after it smaller.
    /// </summary>
    public static T At<T>(Span<T> values, int place)
        where T : IFloatingPointIeee754<T>
    {
        for (var round = 0; values.Length >= FewestToPartition && round < MostPartitions; round++)
        {
            var (a, b, c) = (values[values.Length / 4], values[values.Length / 2], values[values.Length / 4 * 3]);
            var pivot = T.Max(T.Min(a, b), T.Min(T.Max(a, b), c));
            if (T.IsNaN(pivot))
            {
                break;
            }

            // If the pivot is the least value, its copies are split off instead.
            var below = MoveBelow(values, pivot);
            if (
                below == 0
                && (below = T.IsPositiveInfinity(pivot) ? values.Length : MoveBelow(values, T.BitIncrement(pivot)))
                    > place
            )
            {
                return pivot;
            }

            values = place < below ? values[..below] : values[below..];
            place -= place < below ? 0 : below;
        }

        values.Sort();
        return values[place];
    }

    /// <summary>The median, or NaN of no values. It reorders them.</summary>
    public static double Median(Span<double> values) =>
        values.IsEmpty ? double.NaN
        : At(values, values.Length / 2) is var upper && values.Length % 2 == 1 ? upper
        : (Largest(values[..(values.Length / 2)]) + upper) / 2;

    private static double Largest(Span<double> values) =>
        TensorPrimitives.Max<double>(values) is var largest && !double.IsNaN(largest)
            ? largest
            : At(values, values.Length - 1);

    /// <summary>Moves the values that are below the pivot, or NaN, to the front. Returns their number.</summary>
    private static int MoveBelow<T>(Span<T> values, T pivot)
        where T : IFloatingPointIeee754<T>
    {
        var below = 0;
        foreach (ref var place in values)
        {
            var value = place;
            (place, values[below]) = (values[below], value);
            below += value >= pivot ? 0 : 1;
        }

        return below;
    }
}
