using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Groups;

/// <summary>A relabelling of the subjects that changes nothing if the null hypothesis holds.</summary>
/// <param name="Rows">The row of the design that each subject gets.</param>
/// <param name="Signs">The sign that each subject gets.</param>
internal sealed record Rearrangement(int[] Rows, double[] Signs)
{
    /// <summary>Whether it stands for the data as they are.</summary>
    public bool IsObserved { get; private init; }

    /// <summary>
    /// Sign flips or permutations of n subjects. The first changes nothing. If there are no more than <paramref name="count"/>,
    /// all are listed; otherwise the rest are random.
    /// </summary>
    public static Rearrangement[] Draw(int n, bool flips, int count, ulong seed)
    {
        var (random, inOrder) = (new SplitMix64(seed), Enumerable.Range(0, n).ToArray());
        var plus = Array.ConvertAll(inOrder, _ => 1.0);
        var possible = flips ? Math.Pow(2, n) : inOrder.Aggregate(1.0, (product, i) => product * (i + 1));
        var all = possible <= count;
        double Sign(int k, int subject) => (all ? (k >> subject) & 1 : random.NextIndex(2)) == 1 ? -1 : 1;
        Rearrangement Numbered(int k) =>
            k == 0 ? new(inOrder, plus) { IsObserved = true }
            : flips ? new(inOrder, Array.ConvertAll(inOrder, subject => Sign(k, subject)))
            : new(all ? Permutation(n, k) : [.. random.Shuffled(inOrder)], plus);
        return [.. Enumerable.Range(0, all ? (int)possible : count).Select(Numbered)];
    }

    /// <summary>How many permutations differ in effect. Subjects with equal rows of the design can swap unnoticed.</summary>
    public static double DistinctPermutations(GroupDesign design)
    {
        double[][] columns = [design.Tested, .. design.Nuisance];
        int EqualSoFar(int i) => Enumerable.Range(0, i + 1).Count(j => columns.All(column => column[j] == column[i]));
        return Enumerable.Range(0, design.Subjects).Aggregate(1.0, (product, i) => product * (i + 1) / EqualSoFar(i));
    }

    /// <summary>The permutation whose choices, among the rows that are left, are the digits of k in a falling base.</summary>
    private static int[] Permutation(int n, int k)
    {
        var (left, rows) = (Enumerable.Range(0, n).ToList(), new int[n]);
        for (var i = 0; i < n; i++)
        {
            (k, var digit) = Math.DivRem(k, left.Count);
            rows[i] = left[digit];
            left.RemoveAt(digit);
        }

        return rows;
    }
}
