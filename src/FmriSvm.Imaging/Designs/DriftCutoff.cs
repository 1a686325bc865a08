using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// Chooses the drift's cut-off from the design. Cosines that are as fast as the task take the response with them, so the usual
/// cut-off is lengthened until the tested regressors keep most of their variance. Each run keeps its slowest cosine.
/// </summary>
internal static class DriftCutoff
{
    /// <summary>A design is too slow for a cut-off that takes more than this share of a tested regressor's variance.</summary>
    public const double TooMuch = 0.5;

    // A longer cut-off is then sought that takes no more than this.
    private const double LargestLoss = 1.0 / 3;

    private const double Step = 64;

    /// <summary>The study's drift, with a cut-off that suits all these questions unless it has one already.</summary>
    public static Drift For(Study study, IEnumerable<Paradigm> questions)
    {
        if (study.Drift is not { Model: DriftModel.Cosine, CutoffSeconds: null })
        {
            return study.Drift;
        }

        var designs = questions
            .Where(question => question.IsTask)
            .Select(question => question.Designs(study))
            .ToArray();
        var longest = 2 * study.Runs.Min(run => run.Series.Length * run.Timing.RepetitionTime);
        var cutoff = Drift.UsualCutoff;
        bool Takes(double share) => designs.Any(design => Loss(study, design, new(CutoffSeconds: cutoff)) > share);
        while (cutoff + Step < longest && Takes(cutoff == Drift.UsualCutoff ? TooMuch : LargestLoss))
        {
            cutoff += Step;
        }

        return new(CutoffSeconds: cutoff) { LowPassHertz = study.Drift.LowPassHertz };
    }

    /// <summary>The largest share that a drift takes of the variance of a tested regressor, over all runs together.</summary>
    public static double Loss(Study study, ImmutableArray<RunDesign> designs, Drift drift)
    {
        var (before, after) = (new double[1 + designs[0].Further.Length], new double[1 + designs[0].Further.Length]);
        foreach (var (run, design) in study.Runs.Zip(designs))
        {
            var slow = Projector.Of(drift.Regressors(run.Timing, design.Volumes));
            foreach (var (k, column) in design.Further.Prepend(design.Reference).Index())
            {
                before[k] += design.Volumes * Distributions.Descriptive.Variance(column);
                after[k] += Math.Pow(Projector.Norm(slow.Residual(column)), 2);
            }
        }

        return before.Zip(after, (all, left) => all > 1e-12 ? 1 - (left / all) : 0).Max();
    }
}
