using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Scans;

/// <summary>Large movements of the head, whether realignment measured them or a table of confounds gave them.</summary>
internal static class MotionWarnings
{
    /// <summary>A framewise displacement, in millimetres, that is harmful if it is common.</summary>
    public const double Restless = 0.5;

    /// <summary>One that is harmful even once, for realignment does not remove the change of signal that it causes.</summary>
    public const double Jump = 1;

    private const double CommonShare = 0.2;

    /// <summary>The volumes that jumped; but if that is common, only the worst, so that most of the run remains.</summary>
    public static ImmutableArray<int> Jumps(ImmutableArray<double> moves) =>
        [.. Above(Jump, moves).OrderByDescending(t => moves[t]).Take((int)(CommonShare * moves.Length)).Order()];

    /// <summary>The volumes that moved more than a limit.</summary>
    public static ImmutableArray<int> Above(double limit, ImmutableArray<double> moves) =>
        [.. Enumerable.Range(0, moves.Length).Where(t => moves[t] > limit)];

    /// <summary>The warning for one run, if it needs one.</summary>
    /// <param name="run">Its name.</param>
    /// <param name="moves">Its framewise displacements.</param>
    /// <param name="first">The stored volume at which they start.</param>
    /// <param name="unmentioned">The volumes that the user asked to censor.</param>
    /// <param name="areLeftOut">Whether the other jumps are censored too.</param>
    public static IEnumerable<string> Of(
        string run,
        ImmutableArray<double> moves,
        int first,
        ImmutableArray<int> unmentioned,
        bool areLeftOut
    )
    {
        var (restless, jumps) = (Above(Restless, moves).Length, Above(Jump, moves).RemoveRange(unmentioned));
        if (restless > CommonShare * moves.Length)
        {
            yield return Invariant(
                $"{run}: The head moved more than {Restless} mm in {restless} of {moves.Length} volumes, and {moves.Max():0.0} mm at most."
            );
        }
        else if (jumps is not [])
        {
            var largest = jumps.MaxBy(t => moves[t]);
            var others =
                jumps.Length > 1
                    ? Invariant($", and by more than {Jump} mm at {Prose.Count(jumps.Length - 1, "other volume")}")
                    : "";
            var outcome = areLeftOut
                ? "such volumes are left out"
                : Invariant($"--censor-fd {Jump} leaves such volumes out of a map");
            yield return Invariant(
                $"{run}: The head jumped by {moves[largest]:0.0} mm at volume {first + largest} (counted from 0){others}. Realignment does not remove the change of signal that a jump causes; {outcome}."
            );
        }
    }
}
