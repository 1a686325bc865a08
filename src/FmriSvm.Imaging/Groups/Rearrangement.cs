using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Groups;

/// <summary>A relabelling of the subjects that changes nothing if the null hypothesis holds.</summary>
/// <param name="Rows">The row of the design that each subject gets.</param>
/// <param name="Signs">The sign that each subject gets.</param>
internal sealed record Rearrangement(int[] Rows, float[] Signs)
{
    /// <summary>
    /// Sign flips for a mean, and otherwise permutations. The first changes nothing. If there are no more than
    /// <paramref name="count"/>, all are listed; otherwise the rest are random.
    /// </summary>
    public static Rearrangement[] Draw(GroupDesign design, int count, ulong seed)
    {
        var (random, n) = (new SplitMix64(seed), design.Subjects);
        int[] inOrder = [.. Enumerable.Range(0, n)];
        var plus = Array.ConvertAll(inOrder, _ => 1f);
        var possible = design.TestsMean ? Math.Pow(2, n) : inOrder.Aggregate(1.0, (product, i) => product * (i + 1));
        var all = possible <= count;
        Rearrangement Numbered(int k) =>
            k == 0 ? new(inOrder, plus)
            : design.TestsMean
                ? new(
                    inOrder,
                    Array.ConvertAll(inOrder, i => (all ? (k >> i) & 1 : random.NextIndex(2)) == 1 ? -1f : 1)
                )
            : new(all ? Permutation(n, k) : [.. random.Shuffled(inOrder)], plus);
        return [.. Enumerable.Range(0, all ? (int)possible : count).Select(Numbered)];
    }

    /// <summary>How many rearrangements differ in effect. Subjects with equal rows of the design can swap unnoticed.</summary>
    public static double Distinct(GroupDesign design)
    {
        double[][] columns = [design.Tested, .. design.Nuisance];
        int EqualSoFar(int i) => Enumerable.Range(0, i + 1).Count(j => columns.All(column => column[j] == column[i]));
        return Enumerable
            .Range(0, design.Subjects)
            .Aggregate(1.0, (product, i) => design.TestsMean ? 2 * product : product * (i + 1) / EqualSoFar(i));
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
