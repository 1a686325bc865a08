using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Selects, gathers and scatters entries of arrays by their indices.</summary>
internal static class Indexing
{
    /// <summary>The indices below <paramref name="count"/> at which the predicate holds, ascending.</summary>
    public static int[] Where(int count, Func<int, bool> predicate)
    {
        List<int> indices = [];
        for (var i = 0; i < count; i++)
        {
            if (predicate(i))
            {
                indices.Add(i);
            }
        }

        return [.. indices];
    }

    /// <summary>
    /// The indices in ascending order of their keys, with ties in order of index. They come lazily from a heap, so
    /// taking a few is cheaper than sorting.
    /// </summary>
    public static IEnumerable<int> Ascending(double[] keys)
    {
        var heap = new PriorityQueue<int, (double, int)>(keys.Select((key, i) => (i, (key, i))));
        while (heap.TryDequeue(out var index, out _))
        {
            yield return index;
        }
    }

    /// <summary>Up to <paramref name="count"/> of the indices, those with the least keys first. Ties keep their order.</summary>
    public static int[] Least(int[] indices, int count, Func<int, double> key)
    {
        var keys = Array.ConvertAll(indices, index => key(index));
        var limit =
            count > 0 && count < keys.Length
                ? ArrayStatistics.OrderStatisticInplace([.. keys], count)
                : double.PositiveInfinity;
        return indices.Gather([.. Where(keys.Length, k => !(keys[k] > limit)).OrderBy(k => keys[k]).Take(count)]);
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
            bins[i] = Math.Clamp((int)((values[i] - least) * scale), 0, binCount - 1);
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
