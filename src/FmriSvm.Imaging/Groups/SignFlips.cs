using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Groups;

/// <summary>Patterns of signs for the subjects. Under the null hypothesis each is as likely as the data, whatever each subject's variance.</summary>
internal static class SignFlips
{
    /// <summary>The first pattern changes nothing. If there are no more than <paramref name="most"/>, all are listed; otherwise the rest are random.</summary>
    public static double[][] Draw(int subjects, int most, ulong seed)
    {
        var (random, all) = (new SplitMix64(seed), Math.Pow(2, subjects) <= most);
        double Sign(int k, int subject) => k > 0 && (all ? (k >> subject) & 1 : random.NextIndex(2)) == 1 ? -1 : 1;
        double[] Pattern(int k) => [.. Enumerable.Range(0, subjects).Select(subject => Sign(k, subject))];
        return [.. Enumerable.Range(0, all ? 1 << subjects : most).Select(Pattern)];
    }

    /// <summary>The same numbers with an array for each subject, so that a sum over subjects runs along all patterns at once.</summary>
    public static double[][] BySubject(double[][] patterns) =>
        [.. patterns[0].Select((_, subject) => Array.ConvertAll(patterns, pattern => pattern[subject]))];
}
