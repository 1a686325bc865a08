using FmriSvm.Learning.Sampling;
using MathNet.Numerics;

namespace FmriSvm.Imaging.Decoding;

/// <summary>Ways to break the link between volumes and what was shown.</summary>
internal static class Controls
{
    /// <summary>The paper's control: labels and stimuli are shuffled together over each subject's volumes.</summary>
    public static Stimulation[] ShuffledVolumes(DecodingStudy study, SplitMix64 random) =>
        Exchanged(
            study,
            study.GroupedBy(study.SubjectOf).Select(own => Array.ConvertAll(own, int[] (i) => [i])),
            random.Shuffled
        );

    /// <summary>The labels under each of a number of permutations. They depend on the study and the seed alone.</summary>
    public static IEnumerable<Stimulation[]> Permutations(DecodingStudy study, int count, ulong seed)
    {
        Require.AtLeast(count, 1, "The number of permutations");
        Func<LabelledVolume, double?> label = study.PredictsNumber
            ? sample => sample.Stimulation.Target
            : sample => sample.Stimulation.Class;
        if (!study.Runs.Any(run => run.Volumes.DistinctBy(label).Count() > 1))
        {
            throw new InvalidInputException(
                $"No run has blocks of two {(study.PredictsNumber ? "values" : "conditions")}, so there is nothing to permute within runs."
            );
        }

        var random = new SplitMix64(seed);
        return Enumerable.Range(0, count).Select(_ => PermutedBlocks(study, random));
    }

    /// <summary>
    /// Permutes whole blocks within each run. This keeps the correlation between neighbouring volumes, and between
    /// volumes of one run. Numbers may also drift from block to block, as ratings do. So their order is only rotated, and
    /// reversed half of the time, which keeps that drift.
    /// </summary>
    public static Stimulation[] PermutedBlocks(DecodingStudy study, SplitMix64 random) =>
        Exchanged(
            study,
            study.Blocks().GroupBy(block => study.Samples[block[0]].Run).Select(blocks => blocks.ToArray()),
            blocks => study.PredictsNumber ? Rotated(blocks, random) : random.Shuffled(blocks)
        );

    /// <summary>
    /// The share of all permutations that give the true labels back, or those with the conditions renamed, and so score as well
    /// whatever the data. No p value can be expected below it.
    /// </summary>
    public static double LeastP(DecodingStudy study)
    {
        int[][] runs =
        [
            .. study
                .Blocks()
                .Select(block => study.Samples[block[0]])
                .GroupBy(first => first.Run, first => first.Volume.Stimulation.Class)
                .Select(classes => classes.ToArray()),
        ];
        if (study.PredictsNumber)
        {
            // Turning and reversing n blocks gives 2n orders, or n! if that is fewer.
            return Math.Exp(
                -runs.Sum(run => Math.Min(Math.Log(2 * run.Length), SpecialFunctions.FactorialLn(run.Length)))
            );
        }

        // The logarithm of the number of ways to exchange equal items among themselves.
        static double Exchanges<T>(IEnumerable<T> items)
            where T : notnull => items.CountBy(item => item).Sum(equal => SpecialFunctions.FactorialLn(equal.Value));
        var labellings = runs.Sum(run => SpecialFunctions.FactorialLn(run.Length) - Exchanges(run));
        var renamings = Exchanges(
            study.Conditions.Select((_, c) => string.Join(' ', runs.Select(run => run.Count(c.Equals))))
        );
        return Math.Exp(renamings - labellings);
    }

    private static ImmutableArray<int[]> Rotated(int[][] blocks, SplitMix64 random)
    {
        var first = random.NextIndex(blocks.Length);
        int[][] rotated = [.. blocks[first..], .. blocks[..first]];
        return random.NextIndex(2) == 0 ? [.. rotated] : [.. Enumerable.Reverse(rotated)];
    }

    /// <summary>
    /// Gives each block the stimulations of the block that takes its place in its group. If the two differ in length, the sequence is
    /// resampled to fit.
    /// </summary>
    private static Stimulation[] Exchanged(
        DecodingStudy study,
        IEnumerable<int[][]> groups,
        Func<int[][], ImmutableArray<int[]>> reorder
    )
    {
        var (original, labels) = (study.Labels, study.Labels);
        foreach (var (target, source) in groups.SelectMany(blocks => blocks.Zip(reorder(blocks))))
        {
            for (var k = 0; k < target.Length; k++)
            {
                labels[target[k]] = original[source[k * source.Length / target.Length]];
            }
        }

        return labels;
    }
}
