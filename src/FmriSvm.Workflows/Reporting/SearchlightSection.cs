using System.Text.Json.Nodes;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Decoding;

namespace FmriSvm.Workflows.Reporting;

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

        var drawn =
            passes ? Invariant($"The coloured voxels pass a family-wise level of {searchlight.Alpha}.")
            : searchlight.IsTested
                ? Invariant(
                    $"No voxel passes a family-wise level of {searchlight.Alpha}. The best {ShareDrawn:0%} are coloured all the same, and may be chance."
                )
            : Invariant(
                $"The best {ShareDrawn:0%} are coloured. This is no test: --permutations gives a family-wise map."
            );
        return MapSections.Map(
            "Searchlight",
            new Overlay(data.Space, data.Background, data.Mask, map.Score, map.Active, map.ScoreName)
            {
                Coordinates = CoordinateSystem.Of(data.Space, summary),
            },
            passes ? searchlight.Table.Clusters : Cluster.On(data.Mask.Domain, map),
            $"""
            <p>Each {data.Space.Worded("voxel")} shows the {map.ScoreName} of the {data.Space.Worded(
                "voxels"
            )} within {searchlight.Radius} mm of it. Chance is {scores.Chance:0.###}. {data.Space.Worded(drawn)}
            The information may lie anywhere in a {data.Space.Worded("voxel")}'s sphere.</p>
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
