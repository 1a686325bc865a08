using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The part of a report that ranks the real reference among the surrogates.</summary>
internal static class EvidenceSection
{
    public static Section Of(Evidence evidence, SiteNoun site)
    {
        var asGood = evidence.Surrogates.Count(value => value >= evidence.Observed);
        var verdict = evidence.Passes ? "passes" : "does not pass";
        var chart = Chart
            .Histogram(
                $"The best {site.One} for each reference",
                $"Largest {evidence.Statistic} {(evidence.IsBeyondSeed ? "away from the seed" : "in the mask")}",
                "made-up references",
                evidence.Surrogates,
                evidence.Observed
            )
            .Rule(Invariant($"threshold for p = {evidence.Alpha}"), Ink.Blue, evidence.Threshold)
            .Rule("the real reference", Ink.Orange, evidence.Observed);
        return new(
            "Evidence",
            $"""
            <p>Of {evidence.Surrogates.Length} made-up references, {asGood} fit some {site.One}{(
                evidence.IsBeyondSeed ? " away from the seed" : ""
            )} as well as the real one does:
            p = {evidence.P:0.###}, which {verdict} the test at {evidence.Alpha}.</p>
            {chart.Draw()}
            """
        );
    }
}
