using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Decoding;

/// <summary>Ways to break the link between volumes and what was shown.</summary>
internal static class Controls
{
    /// <summary>The paper's control: labels and stimuli are shuffled together over each subject's volumes.</summary>
    public static Stimulation[] ShuffledVolumes(DecodingStudy study, SplitMix64 random) =>
        Exchanged(
            study,
            study.GroupedBy(study.SubjectOf).Select(own => Array.ConvertAll(own, int[] (i) => [i])),
            random
        );

    /// <summary>
    /// Permutes whole blocks within each run. This keeps the correlation between neighbouring volumes, and between
    /// volumes of one run.
    /// </summary>
    public static Stimulation[] PermutedBlocks(DecodingStudy study, SplitMix64 random) =>
        Exchanged(
            study,
            study.Blocks().GroupBy(block => study.Samples[block[0]].Run).Select(blocks => blocks.ToArray()),
            random
        );

    /// <summary>
    /// Gives each block the stimulations of a random block of its group. If the two differ in length, the sequence is
    /// resampled to fit.
    /// </summary>
    private static Stimulation[] Exchanged(DecodingStudy study, IEnumerable<int[][]> groups, SplitMix64 random)
    {
        var (original, labels) = (study.Labels, study.Labels);
        foreach (var (target, source) in groups.SelectMany(blocks => blocks.Zip(random.Shuffled(blocks))))
        {
            for (var k = 0; k < target.Length; k++)
            {
                labels[target[k]] = original[source[k * source.Length / target.Length]];
            }
        }

        return labels;
    }
}
