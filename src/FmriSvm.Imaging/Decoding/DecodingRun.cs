using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// The condition and the stimuli that a volume is paired with. The controls shuffle these records between volumes.
/// </summary>
/// <param name="Class">The condition's number.</param>
/// <param name="Stimulus">The stimulus's number.</param>
/// <param name="Responses">The stimuli whose haemodynamic response reaches the volume, each with its height there.</param>
public sealed record Stimulation(int Class, int Stimulus, ImmutableArray<(int Stimulus, double Height)> Responses);

/// <summary>A volume that takes part in decoding.</summary>
/// <param name="Volume">Its number in the run, from zero.</param>
/// <param name="Block">The number of its block in the run, from zero.</param>
/// <param name="Stimulation">What it is paired with.</param>
public sealed record LabelledVolume(int Volume, int Block, Stimulation Stimulation);

/// <summary>The volumes of one run that belong to the decoded conditions, cleaned.</summary>
/// <param name="Subject">The subject's name.</param>
/// <param name="Series">A value for each voxel and each of <paramref name="Volumes"/>.</param>
/// <param name="Volumes">The volumes, in time order.</param>
public sealed record DecodingRun(string Subject, TimeSeries Series, ImmutableArray<LabelledVolume> Volumes)
{
    // After a pause longer than this, volumes of the same condition start a new block.
    private const double LongestPauseSeconds = 10;

    // A tolerance in seconds, so that rounding does not put a volume just before an onset that it coincides with.
    private const double Rounding = 1e-6;

    // If detrending leaves less than this share of a time course's norm, what is left is single-precision rounding
    // error.
    private const double SingleRounding = 1e-7;

    /// <summary>Volumes left out because events of two conditions cover them.</summary>
    public int AmbiguousVolumes { get; private init; }

    /// <summary>
    /// Gives each volume to the event that was on <paramref name="delay"/> seconds before it; an event counts for at least
    /// one repetition time. Each voxel loses its straight line and the run's confounds and is z-scored, over all volumes
    /// of the run and without a look at the events. <paramref name="stimuli"/> numbers the stimulus of each event; where
    /// it is null, the condition stands for the stimulus.
    /// </summary>
    public static DecodingRun From(
        string subject,
        Run run,
        ImmutableArray<string> conditions,
        IReadOnlyList<int>? stimuli,
        double delay,
        Execution execution
    )
    {
        Require.Finite(delay, "The delay");
        var (events, timing, length) = (run.Events, run.Timing, run.Series.Length);
        var classes = events.Select(e => conditions.IndexOf(e.Condition)).ToArray();
        var responses = new List<(int, double)>[length];
        foreach (var e in Indexing.Where(events.Length, e => classes[e] >= 0))
        {
            foreach (
                var (volume, height) in Hrf.Convolve([events[e]], timing, length)
                    .Index()
                    .Where(entry => entry.Item != 0)
            )
            {
                (responses[volume] ??= []).Add(((stimuli ?? classes)[e], height));
            }
        }

        int[] usable = [.. Enumerable.Range(0, length).Except(run.Censored)];
        var (volumes, ambiguous) = (new List<LabelledVolume>(), 0);
        foreach (var volume in usable)
        {
            var time = timing.TimeOf(volume) - delay + Rounding;
            var on = Indexing.Where(events.Length, e =>
                time >= events[e].Onset && time < events[e].Onset + Math.Max(events[e].Duration, timing.RepetitionTime)
            );
            var decoded = Array.FindAll(on, e => classes[e] >= 0);
            if (decoded.Length == 0)
            {
                continue;
            }

            var latest = decoded.MaxBy(e => events[e].Onset);
            if (
                decoded.Any(e =>
                    classes[e] != classes[latest]
                    && (events[e].Onset == events[latest].Onset || time < events[e].Onset + events[e].Duration)
                )
            )
            {
                ambiguous++;
                continue;
            }

            var block = volumes is [.., var last]
                ? last.Block
                    + (
                        last.Stimulation.Class != classes[latest]
                        || (volume - last.Volume - 1) * timing.RepetitionTime > LongestPauseSeconds
                            ? 1
                            : 0
                    )
                : 0;
            volumes.Add(
                new(volume, block, new(classes[latest], (stimuli ?? classes)[latest], [.. responses[volume] ?? []]))
            );
        }

        int[] kept = [.. volumes.Select(volume => Array.BinarySearch(usable, volume.Volume))];
        return new(subject, Standardised(run, usable, kept, execution), [.. volumes]) { AmbiguousVolumes = ambiguous };
    }

    /// <summary>
    /// Detrends and z-scores each voxel over the usable volumes, and returns the volumes <paramref name="kept"/>. A
    /// voxel with no variance left is all zeros.
    /// </summary>
    private static TimeSeries Standardised(Run run, int[] usable, int[] kept, Execution execution)
    {
        var nuisance = Projector.Of(
            new Drift(DriftModel.Linear)
                .Regressors(run.Timing, run.Series.Length)
                .Concat(run.Confounds.Select(confound => confound.ToArray()))
                .Select(regressor => regressor.Gather(usable))
        );
        Require.AtLeast(
            usable.Length - nuisance.Rank,
            2,
            "The number of volumes in a run, less its trend and confounds,"
        );
        return TimeSeries.Create(
            run.Series.VoxelCount,
            kept.Length,
            (voxel, values) =>
            {
                var course = run.Series.Course(voxel).Gather(usable);
                var size = Projector.Norm(course);
                nuisance.RemoveFrom(course);
                var left = Projector.Norm(course);
                for (var k = 0; left > SingleRounding * size && k < kept.Length; k++)
                {
                    values[k] = (float)(course[kept[k]] * Math.Sqrt(usable.Length) / left);
                }
            },
            execution
        );
    }
}
