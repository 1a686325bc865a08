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

    // A shift must also beat every one of these made-up designs, each at its own best shift. Noise does that once in 40 times.
    private const int Surrogates = 39;

    // A shift is the motion's own if it lies within this many seconds of one at which the events look most like the motion, or its opposite.
    private const double NearMotion = 2;

    /// <summary>The shifts that are tried, in seconds.</summary>
    public static ImmutableArray<double> Shifts { get; } =
    [.. Enumerable.Range(-8, 17).Select(seconds => (double)seconds)];

    /// <summary>The lag of a task's events. It is <see cref="Lag.None"/> without events, and where the onsets are fixed.</summary>
    public static Lag Of(Study study, Execution execution)
    {
        Regression.Of(study);
        if (!study.Paradigm.IsTask || study.OnsetsFixed || study.Runs.Any(run => !run.Regressor.IsEmpty))
        {
            return Lag.None;
        }

        // The shift could move the only events of the question out of the run.
        var lag = OfEvents(study, execution);
        return RunDesign.Of(lag.Apply(study)).Any(design => new RunFilter(design).HasReference)
            ? lag
            : lag with
            {
                Seconds = 0,
            };
    }

    /// <summary>
    /// The lag for a decoding. The events that are decoded count as one condition, all of one height, so their labels cannot sway it.
    /// </summary>
    public static Lag Blind(Study study, Func<TaskEvent, bool> isDecoded, Execution execution)
    {
        TaskEvent Unlabelled(TaskEvent e) => isDecoded(e) ? new(e.Onset, e.Duration, "") : e;
        var runs = study.Runs.Select(run => run with { Events = [.. run.Events.Select(Unlabelled)] });
        return study.OnsetsFixed ? Lag.None : OfEvents(study with { Runs = [.. runs] }, execution);
    }

    private static Lag OfEvents(Study study, Execution execution)
    {
        execution.Begin("Finding the lag");
        var fit = new LagScores(study, execution);
        var scores = fit.At(Shifts);
        var best = Preferred(scores, ShiftsOfMotion(study, fit.Conditions, execution));

        // A lag that was fitted to noise would only blur a weak response.
        var isClear = Shifts[best] != 0 && Beats(scores[best], fit.OfSurrogates(Surrogates).Max());
        return new(isClear ? Shifts[best] : 0, Shifts, scores);
    }

    /// <summary>
    /// Motion acts at once and a response comes late. So if the head moves with the task, some shift lays the expected response
    /// on the motion, and what realignment left of that would pass for activity. These are such shifts.
    /// </summary>
    private static double[] ShiftsOfMotion(Study study, ImmutableArray<string?> conditions, Execution execution)
    {
        if (study.Runs.All(run => run.Motion.IsEmpty))
        {
            return [];
        }

        var overlap = new MotionOverlap(study);
        IEnumerable<double> Closest(string? condition) =>
            execution.Map(Shifts.Length, k =>
                overlap.Share(study.Runs.Select(run => LagScores.Response(run, condition, Shifts[k])))
            )
                is var shares
            && shares.Max() >= MotionOverlap.Much
                ? Shifts.Where((_, k) => IsPeak(shares, k))
                : [];
        return [.. conditions.Union([null]).SelectMany(Closest)];
    }

    /// <summary>
    /// Of the peaks that are not the motion's, and no shift at all, the smallest shift that the best one does not beat. In an
    /// alternating design a shift of half a period fits equally well, and would turn a deactivation into an activation.
    /// </summary>
    private static int Preferred(ImmutableArray<double> scores, double[] ofMotion)
    {
        int[] candidates =
        [
            .. Enumerable
                .Range(0, scores.Length)
                .Where(k =>
                    Shifts[k] == 0
                    || (IsPeak(scores, k) && ofMotion.All(shift => Math.Abs(Shifts[k] - shift) > NearMotion))
                ),
        ];
        var highest = candidates.Max(k => scores[k]);
        return candidates.Where(k => !Beats(highest, scores[k])).MinBy(k => (Math.Abs(Shifts[k]), -scores[k]));
    }

    private static bool IsPeak(ImmutableArray<double> values, int k) =>
        values[k] >= Math.Max(values[Math.Max(k - 1, 0)], values[Math.Min(k + 1, values.Length - 1)]);

    private static bool Beats(double score, double other) => score > other + Math.Max(Margin * other, LeastGain);
}
