using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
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

    /// <summary>For each of the trials, r / rᵀr over the usable volumes; null for one that cannot be estimated.</summary>
    public static double[]?[] Of(Run run, int[] trials, int[] usable, Projector nuisance)
    {
        double[] Response(IEnumerable<TaskEvent> events) =>
            Hrf.Convolve(events, run.Timing, run.Series.Length).ToArray().Gather(usable);
        var known = Projector.Of([
            .. nuisance.Basis,
            .. run.Events.Where((_, e) => !trials.Contains(e)).GroupBy(e => e.Condition).Select(Response),
        ]);
        var events = Array.ConvertAll(trials, e => run.Events[e] with { Amplitude = 1 });
        var all = known.Residual(Response(events));
        double[]? Filter(TaskEvent trial)
        {
            var response = Response([trial]);
            var (own, others) = (known.Residual(response), new double[all.Length]);
            TensorPrimitives.Subtract<double>(all, own, others);
            if (Projector.Norm(others) > 1e-9 * Projector.Norm(response))
            {
                Projector.Of([others]).RemoveFrom(own);
            }

            var (seen, left) = (Simd.Dot(response, response), Simd.Dot(own, own));
            return seen > LeastSeen * Energy(trial, run.Timing) && left > LeastOwn * LeastOwn * seen
                ? Array.ConvertAll(own, value => value / left)
                : null;
        }

        return Array.ConvertAll(events, Filter);
    }

    /// <summary>Σx² of a trial's whole response, had the scanner run from its onset to its end.</summary>
    private static double Energy(TaskEvent trial, Timing timing)
    {
        var first = (int)Math.Floor((trial.Onset - timing.StartTime) / timing.RepetitionTime);
        var volumes = (int)((trial.Duration + Hrf.Duration) / timing.RepetitionTime) + 2;
        return Hrf.Convolve([trial], timing with { StartTime = timing.TimeOf(first) }, volumes).Sum(x => x * x);
    }
}
