namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Moves between a vector and a subset of its entries.</summary>
internal static class Indexing
{
    /// <summary>The indices below <paramref name="count"/> at which the predicate holds, ascending.</summary>
    public static int[] Where(int count, Func<int, bool> predicate) => [.. Enumerable.Range(0, count).Where(predicate)];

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
}
