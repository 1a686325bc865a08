namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Selects, gathers and scatters entries of arrays by their indices.</summary>
internal static class Indexing
{
    /// <summary>The indices below <paramref name="count"/> at which the predicate holds, ascending.</summary>
    public static int[] Where(int count, Func<int, bool> predicate) => [.. Enumerable.Range(0, count).Where(predicate)];

    /// <summary>
    /// The indices in ascending order of their keys, with ties in order of index. They come lazily from a heap, so
    /// taking a few is cheaper than sorting.
    /// </summary>
    public static IEnumerable<int> Ascending(double[] keys)
    {
        var heap = new PriorityQueue<int, Rank>(keys.Select((key, i) => (i, new Rank(key, i))));
        while (heap.TryDequeue(out var index, out _))
        {
            yield return index;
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

    private readonly record struct Rank(double Key, int Index) : IComparable<Rank>
    {
        public int CompareTo(Rank other) =>
            Key == other.Key ? Index - other.Index
            : Key < other.Key ? -1
            : 1;
    }
}
