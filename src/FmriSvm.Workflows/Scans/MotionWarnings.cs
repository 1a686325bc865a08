using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Scans;

/// <summary>Warnings about head motion, whether realignment measured it or a table of confounds gave it.</summary>
internal static class MotionWarnings
{
    // Framewise displacements in millimetres: one that is harmful if it is common, and one that is harmful even once.
    private const double Restless = 0.5;
    private const double Jump = 1;
    private const double CommonShare = 0.2;

    /// <summary>The warning for one run, if it needs one: a jump that is censored does not. The displacements start at the stored volume <paramref name="first"/>.</summary>
    public static IEnumerable<string> Of(string run, ImmutableArray<double> moves, int first, double? censorAbove)
    {
        var restless = moves.Count(move => move > Restless);
        int[] jumps = [.. Enumerable.Range(0, moves.Length).Where(t => moves[t] > Jump && !(moves[t] > censorAbove))];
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
            yield return Invariant(
                $"{run}: The head jumped by {moves[largest]:0.0} mm at volume {first + largest} (counted from 0){others}. Realignment does not remove the change of signal that a jump causes; --censor-fd {Jump} leaves such volumes out of a map."
            );
        }
    }
}
