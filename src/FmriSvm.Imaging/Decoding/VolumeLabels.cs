using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>Gives each volume of a run to the event that was on a delay before it, and sorts the volumes into blocks.</summary>
/// <param name="Volumes">The volumes that belong to one decoded event, in time order.</param>
/// <param name="Events">The event of each of them.</param>
/// <param name="Ambiguous">The number of volumes under events that disagree.</param>
internal sealed record VolumeLabels(LabelledVolume[] Volumes, int[] Events, int Ambiguous)
{
    /// <summary>After a pause longer than this many seconds, samples of the same condition start a new block.</summary>
    public const double LongestPause = 10;

    // A tolerance in seconds, so that rounding does not put a volume just before an onset that it coincides with.
    private const double Rounding = 1e-6;

    /// <param name="run">The run.</param>
    /// <param name="shown">What each event stands for; null for one that is not decoded.</param>
    /// <param name="usable">The volumes that count.</param>
    /// <param name="delay">In seconds. An event counts for at least one repetition time.</param>
    public static VolumeLabels Of(Run run, Stimulation?[] shown, int[] usable, double delay)
    {
        Require.Finite(delay, "The delay");
        var (events, timing) = (run.Events, run.Timing);
        var decoded = Indexing.Where(events.Length, e => shown[e] is not null);
        var responses = Responses(run, shown, decoded);
        var (volumes, owners, ambiguous) = (new List<LabelledVolume>(), new List<int>(), 0);
        foreach (var volume in usable)
        {
            var time = timing.TimeOf(volume) - delay + Rounding;
            var on = Array.FindAll(decoded, e =>
                time >= events[e].Onset && time < events[e].Onset + Math.Max(events[e].Duration, timing.RepetitionTime)
            );
            if (on.Length == 0)
            {
                continue;
            }

            var latest = on.MaxBy(e => events[e].Onset);
            var own = shown[latest]!;
            if (
                on.Any(e =>
                    !own.HasLabelOf(shown[e]!)
                    && (events[e].Onset == events[latest].Onset || time < events[e].Onset + events[e].Duration)
                )
            )
            {
                ambiguous++;
                continue;
            }

            var block =
                volumes is not [.., var last] ? 0
                : own.HasLabelOf(last.Stimulation) && (volume - last.Volume - 1) * timing.RepetitionTime <= LongestPause
                    ? last.Block
                : last.Block + 1;
            volumes.Add(new(volume, block, own with { Responses = [.. responses[volume] ?? []] }));
            owners.Add(latest);
        }

        return new([.. volumes], [.. owners], ambiguous);
    }

    /// <summary>For each volume, the stimuli whose response reaches it, with their heights; null where there are none.</summary>
    private static List<(int, double)>?[] Responses(Run run, Stimulation?[] shown, int[] decoded)
    {
        var responses = new List<(int, double)>?[run.Series.Length];
        foreach (var e in decoded)
        {
            var heights = Hrf.Convolve([run.Events[e]], run.Timing, responses.Length);
            for (var volume = 0; volume < responses.Length; volume++)
            {
                if (heights[volume] != 0)
                {
                    (responses[volume] ??= []).Add((shown[e]!.Stimulus, heights[volume]));
                }
            }
        }

        return responses;
    }
}
