namespace FmriSvm.Tests.Generators;

/// <summary>The simpler values that FsCheck tries when a property fails, boldest first. Every chain of them ends.</summary>
public static class Shrinks
{
    // Under mutation testing most runs fail, and nobody reads their counterexamples.
    private static readonly bool IsOff = Environment.GetEnvironmentVariable("FMRISVM_NO_SHRINKING") == "1";

    /// <summary>Zero, a rounder number, a positive one, and one of half the size.</summary>
    public static IEnumerable<double> Number(double x) =>
        new[] { 0, Math.Truncate(x), Math.Truncate(2 * x) / 2, Math.Abs(x), Math.Truncate(x / 2) }
            .Select(simpler => simpler + 0.0)
            .Where(simpler => simpler != x && !IsOff)
            .Distinct();

    /// <summary>All zeros, and all whole numbers.</summary>
    public static IEnumerable<double[]> Rounder(double[] values) =>
        new[] { new double[values.Length], Array.ConvertAll(values, x => Math.Truncate(x) + 0.0) }.Where(simpler =>
            !simpler.SequenceEqual(values)
        );

    /// <summary>The indices 0 … count − 1 less a half, less a quarter, and so on down to less a single one.</summary>
    public static IEnumerable<int[]> Subsets(int count, int fewest)
    {
        for (var length = Math.Min(count - fewest, (count + 1) / 2); length > 0 && !IsOff; length /= 2)
        {
            for (var start = 0; start + length <= count; start += length)
            {
                yield return [.. Enumerable.Range(0, count).Where(i => i < start || i >= start + length)];
            }
        }
    }

    /// <summary>The array with one item made simpler.</summary>
    public static IEnumerable<T[]> EachItem<T>(T[] items, Func<T, IEnumerable<T>> shrink) =>
        from i in Enumerable.Range(0, IsOff ? 0 : items.Length)
        from simpler in shrink(items[i])
        select (T[])[.. items[..i], simpler, .. items[(i + 1)..]];

    /// <summary>Shorter arrays, and then arrays with one item made simpler.</summary>
    public static IEnumerable<T[]> Items<T>(T[] items, Func<T, IEnumerable<T>> shrink, int fewest = 0) =>
        Subsets(items.Length, fewest)
            .Select(kept => Array.ConvertAll(kept, i => items[i]))
            .Concat(EachItem(items, shrink));
}
