using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The part of a report that shows how well the events fit at each shift of their onsets.</summary>
internal static class LagSection
{
    public static Section Of(Lag lag, SiteNoun site)
    {
        var chart = new Chart(
            "The fit of all conditions at each shift",
            Axis.Around(lag.Shifts, "Seconds added to the onsets") with
            {
                Whole = true,
            },
            Axis.Around(lag.Scores, $"Score of the best {site.Many} (√χ²)")
        )
            .Curve("score", Ink.Blue, lag.Shifts.Zip(lag.Scores))
            .Rule(Invariant($"adopted: {lag.Seconds} s"), Ink.Orange, lag.Seconds);
        var finding =
            lag.Seconds == 0
                ? "No shift fits clearly better than the onsets as they were given, so they were kept."
                : Invariant(
                    $"The response fits best with the onsets {Math.Abs(lag.Seconds)} s {(lag.Seconds < 0 ? "earlier" : "later")}. The map, the effects and the time courses use that shift."
                );
        return new(
            "Lag",
            $"""
            <p>{finding}</p>
            {chart.Draw()}
            """
        );
    }
}
