using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>What one sample of a decoding is.</summary>
public enum SampleKind
{
    /// <summary>A single volume.</summary>
    Volumes,

    /// <summary>The mean of a block's volumes.</summary>
    Blocks,

    /// <summary>One trial's response, from a model of that trial against all others (LSS).</summary>
    Trials,
}

/// <summary>Turns a run into samples. The events' times shape the samples, and their labels only name them.</summary>
/// <param name="Conditions">The conditions to decode.</param>
public sealed record Sampler(ImmutableArray<string> Conditions)
{
    // An event of this many seconds or more is a whole block, which any pause ends.
    private const double ShortestBlock = 6;

    /// <summary>What a sample is.</summary>
    public SampleKind Kind { get; init; }

    /// <summary>A volume belongs to the event this many seconds before it. Trials have a model of the response instead.</summary>
    public double Delay { get; init; }

    /// <summary>The drift that each voxel loses, with the run's confounds.</summary>
    public Drift Drift { get; init; } = new(DriftModel.Linear);

    /// <summary>
    /// The samples of one run. Volumes are z-scored over the whole run. Block means and trial estimates are in per cent of each
    /// voxel's mean, or in the data's own unit if those are centred; <see cref="DecodingStudy.OfEstimates"/> standardises them.
    /// </summary>
    /// <param name="subject">The subject's name.</param>
    /// <param name="run">The run.</param>
    /// <param name="stimuli">The number of each event's stimulus; null to let the condition stand for it.</param>
    /// <param name="targets">For a regression, each event's number, with null for events that take no part; otherwise null.</param>
    /// <param name="execution">How to run.</param>
    public DecodingRun Of(
        string subject,
        Run run,
        IReadOnlyList<int>? stimuli,
        IReadOnlyList<double?>? targets,
        Execution execution
    )
    {
        Require.Count(stimuli?.Count ?? run.Events.Length, run.Events.Length, "stimuli", "events");
        Require.Count(targets?.Count ?? run.Events.Length, run.Events.Length, "targets", "events");
        Stimulation? Shown(TaskEvent shown, int e) =>
            Conditions.IndexOf(shown.Condition) is >= 0 and var c && (targets is null || targets[e] is not null)
                ? new(c, stimuli?[e] ?? c, [(stimuli?[e] ?? c, 1)]) { Target = targets?[e] }
                : null;
        Stimulation?[] labels = [.. run.Events.Select(Shown)];
        var design = RunDesign.NuisanceOf(run, Drift);
        var cleaning = new Cleaning(subject, run, new(design), execution);
        cleaning.Filter.RequireDimensions(2);
        if (Kind == SampleKind.Trials)
        {
            return Trials(cleaning, design, labels);
        }

        var volumes = VolumeLabels.Of(
            run,
            labels,
            [.. Enumerable.Range(0, run.Series.Length).Except(run.Censored)],
            Delay
        );
        return (Kind == SampleKind.Blocks ? Blocks(cleaning, volumes) : Volumes(cleaning, volumes)) with
        {
            AmbiguousVolumes = volumes.Ambiguous,
        };
    }

    /// <summary>A voxel with no variance left is all zeros.</summary>
    private static DecodingRun Volumes(Cleaning data, VolumeLabels labels)
    {
        var series = TimeSeries.Create(
            data.Run.Series.VoxelCount,
            labels.Volumes.Length,
            (voxel, values) =>
            {
                var (course, deviation) = data.Cleaned(voxel);
                for (var k = 0; deviation > 0 && k < values.Length; k++)
                {
                    values[k] = (float)(course[labels.Volumes[k].Volume] / deviation);
                }
            },
            data.Execution
        );
        return new(data.Subject, series, [.. labels.Volumes]) { Unit = "standard deviations of the run" };
    }

    private static DecodingRun Blocks(Cleaning data, VolumeLabels labels)
    {
        var (volumes, events) = (labels.Volumes, Array.ConvertAll(labels.Events, e => data.Run.Events[e]));
        List<List<int>> blocks = [];
        for (var k = 0; k < volumes.Length; k++)
        {
            if (
                k == 0
                || volumes[k].Block != volumes[k - 1].Block
                || (
                    events[k - 1].Duration >= ShortestBlock
                    && events[k].Onset > events[k - 1].Onset + events[k - 1].Duration
                )
            )
            {
                blocks.Add([]);
            }

            blocks[^1].Add(k);
        }

        SampleFilter Mean(List<int> block)
        {
            var places = block.ConvertAll(k => volumes[k].Volume);
            var weights = new double[places[^1] - places[0] + 1];
            places.ForEach(place => weights[place - places[0]] = 1.0 / block.Count);
            return new(places[0], weights);
        }

        LabelledVolume Label(List<int> block, int number) =>
            block.Exists(k => volumes[k].Stimulation.Stimulus != volumes[block[0]].Stimulation.Stimulus)
                ? throw new InvalidInputException(
                    "A block shows several stimuli, so its mean cannot be paired with one. Decode volumes or trials."
                )
                : volumes[block[0]] with
                {
                    Block = number,
                    Onset = events[block[0]].Onset,
                    Stimulation = volumes[block[0]].Stimulation with
                    {
                        Responses = [(volumes[block[0]].Stimulation.Stimulus, 1)],
                    },
                };
        return data.Filtered(
            new(data.Filter, new double[data.Run.Series.Length], [.. blocks.Select(Mean)]),
            [.. blocks.Select(Label)]
        );
    }

    private static DecodingRun Trials(Cleaning data, RunDesign design, Stimulation?[] labels)
    {
        var (events, timing) = (data.Run.Events, data.Run.Timing);
        int[] trials = [.. Indexing.Where(events.Length, e => labels[e] is not null).OrderBy(e => events[e].Onset)];
        var (filters, estimated) = TrialFilters.Of(data.Run, trials, design);
        LabelledVolume Label(int e, int number) =>
            new(Math.Max(0, (int)((events[e].Onset - timing.StartTime) / timing.RepetitionTime)), number, labels[e]!)
            {
                Onset = events[e].Onset,
            };
        return data.Filtered(filters, [.. estimated.Select(Label)]) with
        {
            LostTrials = trials.Length - estimated.Length,
        };
    }

    /// <summary>A run with the filter that cleans it.</summary>
    private sealed record Cleaning(string Subject, Run Run, RunFilter Filter, Execution Execution)
    {
        private readonly int usable = Run.Series.Length - Run.Censored.Distinct().Count();

        /// <summary>A cleaned course with its standard deviation, which is zero if only rounding is left.</summary>
        public (double[] Course, double Deviation) Cleaned(int voxel)
        {
            var course = Run.Series.Course(voxel);
            var (before, after) = (Simd.Dot(course, course), Simd.Dot(Filter.Apply(course), course));
            return (course, RunFilter.IsRounding(after, before) ? 0 : Math.Sqrt(after / usable));
        }

        /// <summary>The samples that are each a filter's weighted sum of the course.</summary>
        public DecodingRun Filtered(SampleFilters filters, ImmutableArray<LabelledVolume> labels)
        {
            var levels = Run.Series.PerVoxel(
                voxel => (Mean: Filter.MeanOf(Run.Series[voxel]), Noise: Cleaned(voxel).Deviation),
                Execution
            );
            var scales = new RunScales([Run]);
            var series = TimeSeries.Create(
                levels.Length,
                labels.Length,
                (voxel, values) =>
                {
                    if (levels[voxel] is (var mean, > 0) && (mean > 0 || !scales.InPercent))
                    {
                        filters.Apply(Run.Series.Course(voxel), scales.ToUnit(mean), values);
                    }
                },
                Execution
            );
            return new(Subject, series, labels) { Unit = scales.Unit };
        }
    }
}
