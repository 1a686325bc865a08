using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// Finds the shift of the onsets at which the conditions, all together, explain the data best. It looks at neither the
/// contrast nor the sign of a response. So every question put to a scan gets the same lag, and since turning the data over
/// would give the same lag too, the choice cannot bias the effects of a subject who did not respond.
/// </summary>
public static class LagSearch
{
    // To beat another shift, a score must be higher both by a share of the score and by a fixed amount.
    private const double Margin = 0.03;
    private const double LeastGain = 0.3;

    /// <summary>The shifts that are tried, in seconds.</summary>
    public static ImmutableArray<double> Shifts { get; } =
    [.. Enumerable.Range(-8, 17).Select(seconds => (double)seconds)];

    /// <summary>The lag of a task's events. It is <see cref="Lag.None"/> without events, and where the onsets are fixed.</summary>
    public static Lag Of(Study study, Execution execution)
    {
        Regression.Plain(study);
        if (!study.Paradigm.IsTask || study.OnsetsFixed || study.Runs.Any(run => !run.Regressor.IsEmpty))
        {
            return Lag.None;
        }

        execution.Begin("Finding the lag");
        var fit = new LagScores(study, execution);
        var tried = fit.OfAll(Shifts);
        var (best, inflation) = (
            Preferred([.. tried.Select(shift => shift.Score)]),
            tried.Min(shift => shift.Inflation)
        );
        var none = new Lag(0, Shifts, [.. tried.Select(shift => shift.Score)]);

        // A lag that was fitted to noise would only blur a weak response.
        if (Shifts[best] == 0 || !tried[best].StandsOut(inflation))
        {
            return none;
        }

        bool KeepsItsOnsets(string condition) =>
            fit.OfOne(condition, [0, Shifts[best], Shifts[best] / 2], Shifts[best])
                is [var given, var moved, var halfway]
            && given.StandsOut(inflation)
            && Beats(given.Score, moved.Score)
            && given.Score >= halfway.Score;

        var lag = none with
        {
            Seconds = Shifts[best],
            Unmoved = fit.Conditions.Length > 1 ? [.. fit.Conditions.Where(KeepsItsOnsets)] : [],
        };

        // The shift could move the only events of the question out of the run.
        return RunDesign.Of(lag.Apply(study)).Any(design => new RunFilter(design).HasReference) ? lag : none;
    }

    /// <summary>
    /// Of the peaks, and no shift at all, the smallest shift that the best one does not beat. In an alternating design a
    /// shift of half a period fits equally well, and would turn a deactivation into an activation.
    /// </summary>
    private static int Preferred(double[] scores) =>
        Enumerable
            .Range(0, scores.Length)
            .Where(k =>
                Shifts[k] == 0
                || scores[k] >= Math.Max(scores[Math.Max(k - 1, 0)], scores[Math.Min(k + 1, scores.Length - 1)])
            )
            .Where(k => !Beats(scores.Max(), scores[k]))
            .MinBy(k => (Math.Abs(Shifts[k]), -scores[k]));

    private static bool Beats(double score, double other) => score > other + Math.Max(Margin * other, LeastGain);
}
