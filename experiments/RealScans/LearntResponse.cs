using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Experiments.RealScans;

/// <summary>
/// A response shape learnt from the scan: the mixture of shifted canonical responses that best fits the mean course of the
/// voxels that respond most. Such a mixture can be narrower or wider than the canonical one, and have any undershoot.
/// </summary>
internal static class LearntResponse
{
    private const double BestShare = 0.005;
    private static readonly double[] Shifts = [-3, 0, 3, 8];

    /// <summary>A study of one run, in which each event has become one for each shift, with that shift's weight as its height.</summary>
    public static Study Apply(Study study)
    {
        var (run, all) = (study.Runs.Single(), study with { Paradigm = new TaskParadigm() });
        var z = CleanStudy.Whitened(all, Execution.Sequential).Z;
        int[] best =
        [
            .. Enumerable.Range(0, z.Length).OrderByDescending(voxel => z[voxel]).Take((int)(BestShare * z.Length) + 1),
        ];
        var course = CreateVector.Dense(run.Series.Length, t => best.Average(voxel => (double)run.Series[voxel][t]));
        IEnumerable<double>[] columns =
        [
            .. Shifts.Select(shift =>
                Hrf.Convolve(run.Events.Select(e => e with { Onset = e.Onset + shift }), run.Timing, course.Count)
            ),
            .. DesignMatrix.Of(all)[0].Nuisance,
        ];
        var weights = (CreateMatrix.DenseOfColumns(columns).PseudoInverse() * course).SubVector(0, Shifts.Length);
        var events =
            from e in run.Events
            from part in Shifts.Zip(weights / weights.L1Norm())
            select e with
            {
                Onset = e.Onset + part.First,
                Amplitude = e.Amplitude * part.Second,
            };
        return study with { Runs = [run with { Events = [.. events] }] };
    }
}
