using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// Least squares, separately (LSS; Mumford et al. 2012): a model for each trial, with that trial's response x, the summed
/// response to all other decoded trials, a column for each condition that is not decoded, and the nuisance. With r the part of
/// x that the other columns do not explain, the trial's estimate from a course y is rᵀy / rᵀr. The other trials share one
/// column whatever their condition, and all have the height 1, so no label enters an estimate.
/// </summary>
internal static class TrialFilters
{
    // A trial is left out if less than this share of its response's energy falls on usable volumes.
    private const double LeastSeen = 0.5;

    // It is also left out if less than this share of the response's length is its own.
    private const double LeastOwn = 0.05;

    /// <summary>The filters, and the trials that they belong to: those that can be estimated.</summary>
    public static (SampleFilters Filters, int[] Trials) Of(Run run, int[] trials, RunDesign design)
    {
        double[] Response(IEnumerable<TaskEvent> events) =>
            [
                .. Hrf.Convolve(events, run.Timing, run.Series.Length)
                    .Select((value, t) => design.Censored.Contains(t) ? 0 : value),
            ];
        var decoded = trials.ToHashSet();
        var known = new RunFilter(
            design.Removing(run.Events.Where((_, e) => !decoded.Contains(e)).GroupBy(e => e.Condition).Select(Response))
        );
        var events = Array.ConvertAll(trials, e => run.Events[e] with { Amplitude = 1 });
        var all = known.Apply(Response(events));

        // With x and s (all trials) freed of the known columns, r = x − γ(s − x), where γ is the slope of x on s − x.
        SampleFilter? Filter(TaskEvent trial)
        {
            var response = Response([trial]);
            var (own, others) = (known.Apply([.. response]), new double[all.Length]);
            TensorPrimitives.Subtract<double>(all, own, others);
            var slope =
                Projector.Norm(others) > 1e-9 * Projector.Norm(response)
                    ? Simd.Dot(own, others) / Simd.Dot(others, others)
                    : 0;
            var (seen, left) = (Simd.Dot(response, response), Simd.Dot(own, own) - (slope * Simd.Dot(own, others)));
            var (start, end) = (
                response.AsSpan().IndexOfAnyExcept(0.0),
                response.AsSpan().LastIndexOfAnyExcept(0.0) + 1
            );
            return seen > LeastSeen * Energy(trial, run.Timing) && left > LeastOwn * LeastOwn * seen
                ? new(start, Array.ConvertAll(response[start..end], value => (1 + slope) * value / left), -slope / left)
                : null;
        }

        var filters = Array.ConvertAll(events, Filter);
        return (
            new(known, all, [.. filters.OfType<SampleFilter>()]),
            [.. trials.Where((_, k) => filters[k] is not null)]
        );
    }

    /// <summary>Σx² of a trial's whole response, had the scanner run from its onset to its end.</summary>
    private static double Energy(TaskEvent trial, Timing timing)
    {
        var first = (int)Math.Floor((trial.Onset - timing.StartTime) / timing.RepetitionTime);
        var volumes = (int)((trial.Duration + Hrf.Duration) / timing.RepetitionTime) + 2;
        return Hrf.Convolve([trial], timing with { StartTime = timing.TimeOf(first) }, volumes).Sum(x => x * x);
    }
}
