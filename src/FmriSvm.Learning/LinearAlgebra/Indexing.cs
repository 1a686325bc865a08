namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Moves between a vector and a subset of its entries.</summary>
internal static class Indexing
{
    /// <summary>The indices below <paramref name="count"/> at which the predicate holds, ascending.</summary>
    public static int[] Where(int count, Func<int, bool> predicate) => [.. Enumerable.Range(0, count).Where(predicate)];

    /// <summary>The indices in ascending order of their keys, ties by index. Taking only the first few needs no whole sort.</summary>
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

    private readonly record struct Rank(double Key, int Index) : IComparable<Rank>
    {
        public int CompareTo(Rank other) =>
            Key == other.Key ? Index - other.Index
            : Key < other.Key ? -1
            : 1;
    }
}
