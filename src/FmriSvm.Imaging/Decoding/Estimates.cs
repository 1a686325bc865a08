using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Decoding;

/// <summary>Prepares block means, trial estimates and samples from other tools for a decoder.</summary>
internal static class Estimates
{
    // Conditions count as blocked if neighbours share theirs this many standard deviations more often than by chance.
    private const double BlockedAbove = 2;

    /// <summary>Gives each voxel a mean of 0 and a variance of 1 over each subject's samples. It sees no label.</summary>
    public static ImmutableArray<DecodingRun> Standardised(ImmutableArray<DecodingRun> runs, Execution execution)
    {
        var moments = runs.GroupBy(run => run.Subject)
            .ToDictionary(own => own.Key, own => Moments([.. own], execution));
        return
        [
            .. runs.Select(run =>
                run with
                {
                    Series = TimeSeries.Create(
                        run.Series.VoxelCount,
                        run.Series.Length,
                        (voxel, values) =>
                        {
                            var (mean, deviation) = moments[run.Subject][voxel];
                            var given = run.Series[voxel];
                            for (var k = 0; k < values.Length && deviation > 0; k++)
                            {
                                values[k] = (float)((given[k] - mean) / deviation);
                            }
                        },
                        execution
                    ),
                }
            ),
        ];
    }

    /// <summary>
    /// Neighbouring estimates share noise. If the conditions come in random order, single samples can be exchanged all the same.
    /// If they come in blocks, that would give p values that are too small, so neighbours of one condition are joined into a
    /// block. Samples that are in blocks already stay as they are.
    /// </summary>
    public static ImmutableArray<DecodingRun> InBlocks(ImmutableArray<DecodingRun> runs)
    {
        if (runs.Any(run => run.Volumes.DistinctBy(sample => sample.Block).Count() < run.Volumes.Length))
        {
            return runs;
        }

        var (repeats, expected, variance) = (0.0, 0.0, 0.0);
        foreach (var samples in runs.Select(run => run.Volumes).Where(samples => samples.Length > 1))
        {
            var pairs = samples.Length - 1.0;
            var chance =
                samples
                    .CountBy(sample => (sample.Stimulation.Class, sample.Stimulation.Target))
                    .Sum(label => label.Value * (label.Value - 1.0)) / (samples.Length * pairs);
            repeats += samples
                .Zip(samples.Skip(1))
                .Count(pair => pair.First.Stimulation.HasLabelOf(pair.Second.Stimulation));
            (expected, variance) = (expected + (pairs * chance), variance + (pairs * chance * (1 - chance)));
        }

        return repeats - expected > BlockedAbove * Math.Sqrt(variance) ? [.. runs.Select(Joined)] : runs;
    }

    private static DecodingRun Joined(DecodingRun run)
    {
        List<LabelledVolume> samples = [];
        foreach (var sample in run.Volumes)
        {
            var block = samples is [.., var last]
                ? last.Block + (last.Stimulation.HasLabelOf(sample.Stimulation) ? 0 : 1)
                : 0;
            samples.Add(sample with { Block = block });
        }

        return run with
        {
            Volumes = [.. samples],
        };
    }

    private static (double Mean, double Deviation)[] Moments(DecodingRun[] runs, Execution execution) =>
        runs[0]
            .Series.PerVoxel(
                voxel =>
                {
                    double[] values = [.. runs.SelectMany(run => run.Series.Course(voxel))];
                    var mean = values.Sum() / values.Length;
                    return (mean, Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / values.Length));
                },
                execution
            );
}
