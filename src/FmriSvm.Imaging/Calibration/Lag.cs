using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Calibration;

/// <summary>What a <see cref="LagSearch"/> found.</summary>
/// <param name="Seconds">The seconds to add to the onsets.</param>
/// <param name="Shifts">The shifts that were tried, in seconds; empty if there was no search.</param>
/// <param name="Scores">How well the conditions explain the data at each of them.</param>
public sealed record Lag(double Seconds, ImmutableArray<double> Shifts, ImmutableArray<double> Scores)
{
    // Responses differ by up to about 2 s between people and regions, and slice timing adds about 1 s more.
    private const double LargestOrdinary = 3;

    /// <summary>No shift, and no search.</summary>
    public static Lag None { get; } = new(0, [], []);

    /// <summary>The search as a methods paragraph states it; nothing if there was none.</summary>
    internal IEnumerable<FormattableString> Sentences =>
        Shifts.IsEmpty
            ? []
            :
            [
                $"Shifts of the onsets from {Shifts[0]} to {Shifts[^1]} s were compared by the fit of all events together, and {Outcome}.",
            ];

    private string Outcome =>
        Seconds == 0
            ? "none was clearly better than the onsets as given"
            : Invariant($"{Seconds} s was added to all onsets");

    /// <summary>What the user should check in the events file.</summary>
    internal IEnumerable<string> Warnings
    {
        get
        {
            if (Math.Abs(Seconds) > LargestOrdinary)
            {
                var beyond =
                    Math.Abs(Seconds) >= Shifts.Max()
                        ? " That is the largest shift tried, so the true one may be larger still."
                        : "";
                yield return Invariant(
                    $"The response fits best with the onsets {Math.Abs(Seconds)} s {(Seconds < 0 ? "earlier" : "later")}, and was analysed so. That is more than responses vary, so the events file may be wrong: check its clock, dropped volumes and the repetition time.{beyond} --onset-shift sets the shift yourself."
                );
            }
        }
    }

    /// <summary>The study with its onsets moved.</summary>
    public Study Apply(Study study) => Seconds == 0 ? study : study.WithOnsetsShifted(Seconds);
}
