using System.Text.Json.Nodes;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The parts of a decoding's report that show its searchlight.</summary>
internal sealed class SearchlightSection(DecodingData data, SearchlightMap searchlight)
{
    // Without a voxel that passes a test, this share of the best spheres is drawn.
    private const double ShareDrawn = 0.1;

    public Section Map(JsonObject summary)
    {
        var (map, scores, passes) = (searchlight.Map, searchlight.Scores, searchlight.Map.ActiveCount > 0);
        if (!passes)
        {
            var sorted = scores.Scores.ToArray();
            Array.Sort(sorted);
            var least = sorted[(int)((1 - ShareDrawn) * sorted.Length)];
            map = map with
            {
                Active = ImmutableArray.CreateRange(scores.Scores, score => score >= least && score > scores.Chance),
            };
        }

        var (site, alpha) = (data.Space.Site, searchlight.Alpha);
        var best = Invariant($"The best {ShareDrawn:0%} are coloured");
        var drawn =
            passes ? Invariant($"The coloured {site.Many} pass a family-wise level of {alpha}.")
            : !searchlight.IsTested ? $"{best}. This is no test: --permutations gives a family-wise map."
            : Invariant(
                $"No {site.One} passes a family-wise level of {alpha}. {best} all the same, and may be chance."
            );
        return MapSections.Map(
            "Searchlight",
            new Overlay(
                data.Space,
                data.Background,
                data.Mask,
                map.Score,
                passes ? searchlight.Table.Listed : map.Active,
                map.ScoreName
            )
            {
                Coordinates = CoordinateSystem.Of(data.Space, summary),
            },
            passes ? searchlight.Table.Clusters : Cluster.On(data.Mask.Domain, map),
            $"""
            <p>Each {site.One} shows the {map.ScoreName} of the {site.Many} within {searchlight.Radius} mm of it.
            Chance is {scores.Chance:0.###}. {drawn} The information may lie anywhere in a {site.One}'s sphere.</p>
            """,
            passes ? searchlight.Table : null
        );
    }

    public Section Spread()
    {
        var (scores, label) = (searchlight.Scores, Words.Capitalised(searchlight.Map.ScoreName));
        var best = scores.Scores[searchlight.Best];
        var spheres = Chart
            .Histogram("All spheres", label, "spheres", scores.Scores, scores.Chance)
            .Rule("chance", Ink.Orange, scores.Chance);
        var test = searchlight.IsTested
            ? Chart
                .Histogram("The best sphere under permutation", label, "permutations", scores.PermutedMaxima, best)
                .Rule("the real labels", Ink.Orange, best)
                .Draw()
            : default;
        return new("Spheres", $"{spheres.Draw()}{test}");
    }
}
