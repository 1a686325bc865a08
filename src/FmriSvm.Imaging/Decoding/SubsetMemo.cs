namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Caches a value for each of the first <paramref name="capacity"/> subsets of indices, and computes later ones afresh.
/// The true labels' subsets come first and are needed again, whereas a permutation's seldom are.
/// </summary>
internal sealed class SubsetMemo<T>(int capacity)
{
    private readonly Dictionary<int[], T> known = new(SubsetMemo.Comparer);

    public T Get(int[] subset, Func<T> compute)
    {
        lock (known)
        {
            if (!known.TryGetValue(subset, out var value))
            {
                value = compute();
                if (known.Count < capacity)
                {
                    known[subset] = value;
                }
            }

            return value;
        }
    }
}

internal static class SubsetMemo
{
    /// <summary>Compares ascending lists of indices by their content.</summary>
    public static IEqualityComparer<int[]> Comparer { get; } =
        EqualityComparer<int[]>.Create(
            (a, b) => a.AsSpan().SequenceEqual(b),
            subset => subset.Aggregate(0, HashCode.Combine)
        );
}
