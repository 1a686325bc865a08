using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Designs;

/// <summary>How far the head's motion looks like a response: the share of the response's variance that it explains, beyond the drift.</summary>
internal sealed class MotionOverlap
{
    /// <summary>From this share on, the motion follows the response.</summary>
    public const double Much = 0.5;

    private readonly (RunFilter Drift, Projector Motion)[] runs;

    public MotionOverlap(Study study) =>
        runs = [
            .. from run in study.Runs
            let drift = new RunFilter(RunDesign.NuisanceOf(run with { Confounds = [] }, study.Drift))
            select (drift, Projector.Of(run.Motion.Select(course => drift.Apply([.. course])))),
        ];

    /// <summary>The share for a response, given as its course in each run.</summary>
    public double Share(IEnumerable<IEnumerable<double>> response)
    {
        var (all, left) = (0.0, 0.0);
        foreach (var ((drift, motion), course) in runs.Zip(response))
        {
            var cleaned = drift.Apply([.. course]);
            all += Math.Pow(Projector.Norm(cleaned), 2);
            left += Math.Pow(Projector.Norm(motion.Residual(cleaned)), 2);
        }

        return all > 1e-12 ? 1 - (left / all) : 0;
    }
}
