using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Runs on one domain, and the conditions to tell apart. Their samples are numbered run after run. If the samples have
/// targets, those are predicted in place of the conditions.
/// </summary>
public sealed class DecodingStudy
{
    // The Gram matrix and its decomposition take about 70 bytes for each pair of samples.
    private const int MostSamples = 20_000;

    /// <summary>A study. Without <paramref name="stimuli"/>, kernel CCA takes the conditions as its second view.</summary>
    public DecodingStudy(ImmutableArray<string> conditions, ImmutableArray<DecodingRun> runs, StimulusSet? stimuli)
    {
        (Conditions, Runs, Stimuli) = (conditions, runs, stimuli);
        Samples = [.. runs.SelectMany((run, number) => run.Volumes.Select(volume => (number, volume)))];
        PredictsNumber = Samples.Any(sample => sample.Volume.Stimulation.Target is not null);
        if (PredictsNumber && !Samples.All(sample => double.IsFinite(sample.Volume.Stimulation.Target ?? double.NaN)))
        {
            throw new InvalidInputException("In a regression, every sample needs a finite target.");
        }

        if (conditions.Length < (PredictsNumber ? 1 : 2) || conditions.Distinct().Count() < conditions.Length)
        {
            throw new InvalidInputException("Decoding needs two or more conditions, each named once.");
        }

        if (
            !PredictsNumber
            && conditions.Where((_, c) => !Samples.Any(sample => sample.Volume.Stimulation.Class == c)).FirstOrDefault()
                is { } absent
        )
        {
            throw new InvalidInputException(
                $"No volume belongs to the condition '{absent}'. Check its events and the delay."
            );
        }

        if (Samples.Length > MostSamples)
        {
            throw new InvalidInputException(
                Invariant(
                    $"{Samples.Length} volumes belong to the conditions, and at most {MostSamples} can be decoded at once."
                )
            );
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(runs.DistinctBy(run => run.Series.VoxelCount).Count(), 1);
    }

    /// <summary>The names of the classes.</summary>
    public ImmutableArray<string> Conditions { get; }

    /// <summary>The runs.</summary>
    public ImmutableArray<DecodingRun> Runs { get; }

    /// <summary>The stimuli, if there are any.</summary>
    public StimulusSet? Stimuli { get; }

    /// <summary>Each sample's run, from zero, and volume.</summary>
    public ImmutableArray<(int Run, LabelledVolume Volume)> Samples { get; }

    /// <summary>The number of voxels.</summary>
    public int VoxelCount => Runs[0].Series.VoxelCount;

    internal bool PredictsNumber { get; }

    /// <summary>The classes in the order of their names. It breaks ties, so that the order in which they were given does not matter.</summary>
    internal int[] ByName =>
        [.. Enumerable.Range(0, Conditions.Length).OrderBy(c => Conditions[c], StringComparer.Ordinal)];

    internal Stimulation[] Labels => [.. Samples.Select(sample => sample.Volume.Stimulation)];

    /// <summary>
    /// A study of block means, trial estimates or samples from another tool. Each voxel is z-scored over each subject's samples.
    /// Where the conditions come in blocks, neighbouring samples of one condition are held out and permuted together.
    /// </summary>
    public static DecodingStudy OfEstimates(
        ImmutableArray<string> conditions,
        ImmutableArray<DecodingRun> runs,
        StimulusSet? stimuli,
        Execution execution
    )
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(runs.DistinctBy(run => run.Series.VoxelCount).Count(), 1);
        return new(conditions, Estimates.Standardised(Estimates.InBlocks(runs), execution), stimuli);
    }

    internal string SubjectOf(int sample) => Runs[Samples[sample].Run].Subject;

    /// <summary>The samples of each block, in time order.</summary>
    internal int[][] Blocks() => GroupedBy(i => (Samples[i].Run, Samples[i].Volume.Block));

    internal int[][] GroupedBy<TKey>(Func<int, TKey> key) =>
        [.. Enumerable.Range(0, Samples.Length).GroupBy(key).Select(group => group.ToArray())];

    /// <summary>XXᵀ, where X has a row for each sample.</summary>
    internal Matrix Gram(Execution execution) => Products.Gram(Samples.Length, VoxelCount, Read, execution);

    /// <summary>The rows of X, in double precision.</summary>
    internal PointSet Points()
    {
        var columns = new double[VoxelCount][];
        for (var voxel = 0; voxel < columns.Length; voxel++)
        {
            Read(voxel, columns[voxel] = new double[Samples.Length]);
        }

        return PointSet.FromRows(new(Samples.Length, columns));
    }

    /// <summary>The map Xᵀc for each vector c of coefficients on the samples.</summary>
    internal ImmutableArray<ImmutableArray<double>> Combine(double[][] coefficients, Execution execution)
    {
        var maps = Array.ConvertAll(coefficients, _ => new double[VoxelCount]);
        execution.ForBlocks(VoxelCount, Matrix.BlockRows, (start, end) =>
        {
            var values = new double[Samples.Length];
            for (var voxel = start; voxel < end; voxel++)
            {
                Read(voxel, values);
                for (var m = 0; m < maps.Length; m++)
                {
                    maps[m][voxel] = Simd.Dot(values, coefficients[m]);
                }
            }
        });
        return [.. maps.Select(map => map.ToImmutableArray())];
    }

    /// <summary>Writes one voxel's value in every sample.</summary>
    internal void Read(int voxel, Span<double> values)
    {
        foreach (var run in Runs)
        {
            Singles.Widen(run.Series[voxel], values);
            values = values[run.Series.Length..];
        }
    }

    /// <summary>The same, as they are stored.</summary>
    internal void Read(int voxel, Span<float> values)
    {
        foreach (var run in Runs)
        {
            run.Series[voxel].CopyTo(values);
            values = values[run.Series.Length..];
        }
    }
}
