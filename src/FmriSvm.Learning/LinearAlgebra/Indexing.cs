using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Selects, gathers and scatters entries of arrays by their indices.</summary>
internal static class Indexing
{
    /// <summary>The indices below <paramref name="count"/> at which the predicate holds, ascending.</summary>
    public static int[] Where(int count, Func<int, bool> predicate)
    {
        var (indices, found) = (ArrayPool<int>.Shared.Rent(count), 0);
        for (var i = 0; i < count; i++)
        {
            indices[found] = i;
            found += predicate(i) ? 1 : 0;
        }

        var chosen = indices[..found];
        ArrayPool<int>.Shared.Return(indices);
        return chosen;
    }

    /// <summary>
    /// The indices in ascending order of their keys, with ties in order of index. They come lazily, in ever larger batches, so taking a
    /// few is cheaper than sorting.
    /// </summary>
    public static IEnumerable<int> Ascending(double[] keys)
    {
        for (int given = 0, wanted; given < keys.Length; given = wanted)
        {
            wanted = (int)Math.Min(keys.Length, 16 * (given + 1L));
            foreach (var index in Least(keys, wanted)[given..])
            {
                yield return index;
            }
        }
    }

    /// <summary>Up to <paramref name="count"/> of the indices, those with the least keys first. Ties keep their order.</summary>
    public static int[] Least(int[] indices, int count, Func<int, double> key) =>
        indices.Gather(Least(Array.ConvertAll(indices, index => key(index)), count));

    /// <summary>The same for the indices of the keys themselves.</summary>
    public static int[] Least(double[] keys, int count)
    {
        var copy = ArrayPool<double>.Shared.Rent(keys.Length);
        keys.CopyTo(copy, 0);
        var limit =
            count > 0 && count < keys.Length
                ? Selection.At(copy.AsSpan(0, keys.Length), count - 1)
                : double.PositiveInfinity;
        ArrayPool<double>.Shared.Return(copy);
        return [.. Where(keys.Length, k => !(keys[k] > limit)).OrderBy(k => keys[k]).Take(count)];
    }

    /// <summary>
    /// The indices in ascending order of values that are spread like noise. They are dealt into four equal bins for each
    /// value, which leaves little for an insertion sort to do. An outlier crowds the other values into a few bins, where that
    /// sort would take quadratic time, so then they get an ordinary one.
    /// </summary>
    public static int[] OrderOfNoise(ReadOnlySpan<double> values)
    {
        var order = new int[values.Length];
        OrderOfNoise(values, order);
        return order;
    }

    /// <summary>The same, written into a span of as many indices.</summary>
    public static void OrderOfNoise(ReadOnlySpan<double> values, Span<int> order)
    {
        const int FullestBin = 32;
        const int MostOnStack = 4096;
        var binCount = 4 * values.Length;
        var bins = values.Length <= MostOnStack ? stackalloc int[values.Length] : new int[values.Length];
        var starts = values.Length <= MostOnStack ? stackalloc int[binCount + 1] : new int[binCount + 1];
        var (least, most) = values.IsEmpty ? (0, 0) : (TensorPrimitives.Min(values), TensorPrimitives.Max(values));
        var scale = binCount / (most - least);
        for (var i = 0; i < values.Length; i++)
        {
            bins[i] = Math.Clamp(double.ConvertToIntegerNative<int>((values[i] - least) * scale), 0, binCount - 1);
            starts[bins[i] + 1]++;
        }

        if (TensorPrimitives.Max<int>(starts) > FullestBin)
        {
            values.ToArray().Index().OrderBy(one => one.Item).Select(one => one.Index).ToArray().CopyTo(order);
            return;
        }

        for (var (bin, before) = (0, 0); bin < starts.Length; bin++)
        {
            starts[bin] = before += starts[bin];
        }

        for (var i = 0; i < values.Length; i++)
        {
            order[starts[bins[i]]++] = i;
        }

        for (var k = 1; k < order.Length; k++)
        {
            for (var j = k; j > 0 && values[order[j - 1]] > values[order[j]]; j--)
            {
                (order[j - 1], order[j]) = (order[j], order[j - 1]);
            }
        }
    }

    /// <summary>Copies the values that are not zero, and their labels, to the start of two other spans. Returns their number.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static int NonZero(
        ReadOnlySpan<double> values,
        ReadOnlySpan<int> labels,
        Span<int> keptLabels,
        Span<double> kept
    )
    {
        // Every value is written, and then perhaps overwritten. A branch would be mispredicted too often.
        var count = 0;
        labels = labels[..values.Length];
        for (var k = 0; k < values.Length; k++)
        {
            (keptLabels[count], kept[count]) = (labels[k], values[k]);
            count += Math.Abs(values[k]) > 0 ? 1 : 0;
        }

        return count;
    }

    public static T[] Gather<T>(this T[] values, ReadOnlySpan<int> indices)
    {
        var subset = new T[indices.Length];
        for (var k = 0; k < indices.Length; k++)
        {
            subset[k] = values[indices[k]];
        }

        return subset;
    }

    /// <summary>The parts one after another. They are copied whole, where SelectMany would take one entry at a time.</summary>
    public static T[] Joined<T>(this IEnumerable<T[]> parts)
    {
        T[][] all = [.. parts];
        var (joined, start) = (new T[all.Sum(part => part.Length)], 0);
        foreach (var part in all)
        {
            part.CopyTo(joined, start);
            start += part.Length;
        }

        return joined;
    }

    public static void Scatter<T>(this T[] values, ReadOnlySpan<int> indices, ReadOnlySpan<T> subset)
    {
        for (var k = 0; k < indices.Length; k++)
        {
            values[indices[k]] = subset[k];
        }
    }

    /// <summary>No more than <paramref name="most"/> of the indices, evenly spread.</summary>
    public static int[] EvenSample(int[] indices, int most)
    {
        var count = Math.Min(indices.Length, most);
        return [.. Enumerable.Range(0, count).Select(k => indices[(int)((long)k * indices.Length / count)])];
    }
}
