using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Analysis;

/// <summary>What a reader should know about a task's map, whether or not it is empty.</summary>
internal static class Cautions
{
    // A response follows its events by about this many seconds. Motion that goes with them comes at once.
    private const double ResponseDelay = 5;

    // The other direction is worth a word if so many of its sites pass the strict test.
    private const int ManySites = 20;

    /// <summary>That the head moved with the task; null if it did not, or if its motion is unknown.</summary>
    public static string? OfMotion(Study study)
    {
        if (!study.Paradigm.IsTask || study.Runs.All(run => run.Motion.IsEmpty))
        {
            return null;
        }

        var overlap = new MotionOverlap(study);
        double Share(double shift) =>
            overlap.Share(RunDesign.Of(study.WithOnsetsShifted(shift)).Select(design => design.Reference));
        return Share(0) is >= MotionOverlap.Much and var share
                ? Invariant(
                    $"Task and head motion cannot be told apart: the motion explains {100 * share:0}% of the expected response. A real response may be lost with it, and what is marked may be motion."
                )
            : Share(-ResponseDelay) >= MotionOverlap.Much
                ? "The head moved in step with the task. Only its delay tells a response from that motion, so distrust anything at the brain's edges."
            : null;
    }

    /// <summary>That the drift takes much of the response, as a cut-off of the user's own can, or a very slow design.</summary>
    public static string? OfDrift(Study study) =>
        study.Paradigm.IsTask
        && DriftCutoff.Loss(study, RunDesign.Of(study), study.Drift) is > DriftCutoff.TooMuch and var loss
            ? Invariant(
                $"The design is so slow that the drift terms take {100 * loss:0}% of the expected response with them, which weakens the map. Without --high-pass, the cut-off follows the design as far as the run's length allows."
            )
            : null;

    /// <summary>That sites respond clearly against the question. Beside a map that is not empty, they must be many, or the stronger.</summary>
    public static string? OfOtherDirection(Study study, ImmutableArray<double> z, bool isEmpty)
    {
        var falls = Passing(ImmutableArray.CreateRange(z, value => -value), 1);
        return study.Paradigm is TaskParadigm task && falls > 0 && (isEmpty || falls >= ManySites || -z.Min() > z.Max())
            ? Invariant(
                $"{study.Domain.Site.Count(falls)} {(falls == 1 ? "goes" : "go")} clearly the other way (z down to {z.Min():0.0}). To map that, {(task.Negative ? "leave out --negative" : !task.IsDifference ? "give --negative" : "turn the contrast round")}; --two-sided maps both directions."
            )
            : null;
    }

    /// <summary>The number of sites that pass Bonferroni's test, at a level so strict that noise alone hardly ever gives advice.</summary>
    public static int Passing(ImmutableArray<double> z, int searches) =>
        Significance.CountPassingBonferroni(z, 0.001 / searches);
}
