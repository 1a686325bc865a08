using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The part of a decoding's report that shows the regions of an atlas.</summary>
internal static class RegionSection
{
    private const int Listed = 30;

    public static Section Of(RegionScores regions, double alpha, DecodingText text, SiteNoun site)
    {
        var (scores, ranking) = (regions.Scores, regions.Ranking);
        var label = Words.Capitalised(text.ScoreName);
        bool Passes(int r) => scores.FamilywisePValues[r] <= alpha;
        IEnumerable<(double, double, double, double)> Bars(bool passing) =>
            from entry in ranking.Index()
            where Passes(entry.Item) == passing
            select (entry.Index + 0.65, entry.Index + 1.35, scores.Chance, scores.Scores[entry.Item]);
        var chart = new Chart(
            "Each region",
            new(0.4, ranking.Length + 0.6, "Rank, as in the table") { Whole = true },
            Axis.Around(scores.Scores.Add(scores.Chance), label)
        )
            .Boxes(Invariant($"family-wise p ≤ {alpha}"), Ink.Blue, Bars(passing: true))
            .Boxes("others", Ink.Grey, Bars(passing: false))
            .Level("chance", Ink.Orange, scores.Chance);
        object[] Row(int r, int rank) =>
            [
                rank + 1,
                Html.Of($"""<div class="breaks">{regions.Names[r]}</div>"""),
                Invariant($"{scores.Sizes[r]:N0}"),
                text.Score(scores.Scores[r]),
                Invariant($"{scores.PValues[r]:G2}"),
                Invariant($"{scores.FamilywisePValues[r]:G2}"),
            ];
        string[] columns = ["Rank", "Region", site.Capitalised.Many, label, "p", "Family-wise p"];
        var table = Html.Table(columns, ranking.Take(Listed).Select(Row));
        var cut =
            ranking.Length > Listed
                ? Invariant($"These are the best {Listed} of {ranking.Length:N0} regions; regions.tsv has all. ")
                : "";
        return new(
            "Regions",
            $"""{chart.Draw()}{table}<p class="note">{cut}A larger region has more {site.Many} to decode from, so a ranking is no test of which holds more information.</p>"""
        );
    }
}
