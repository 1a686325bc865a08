using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Decoding;

/// <summary>How well each region of an atlas decodes.</summary>
/// <param name="Indices">The atlas's index of each region that has a voxel in the mask, ascending.</param>
/// <param name="Names">Their names.</param>
/// <param name="Scores">Their scores.</param>
public sealed record RegionScores(ImmutableArray<int> Indices, ImmutableArray<string> Names, LocalScores Scores)
{
    // Regions are always tested. This many permutations allow a p value of 0.01.
    private const int DefaultPermutations = 99;

    /// <summary>The regions' places in the lists, from the best score to the worst.</summary>
    internal int[] Ranking => [.. Enumerable.Range(0, Names.Length).OrderByDescending(r => Scores.Scores[r])];

    internal static RegionScores Of(
        LocalDecoding decoding,
        DecodingStudy study,
        Parcellation atlas,
        Execution execution
    )
    {
        var regions = Enumerable
            .Range(0, atlas.Indices.Length)
            .Where(site => atlas.Indices[site] is not null)
            .GroupBy(site => atlas.Indices[site].GetValueOrDefault())
            .OrderBy(sites => sites.Key)
            .ToArray();
        var tested = decoding.Permutations > 0 ? decoding : decoding with { Permutations = DefaultPermutations };
        return new(
            [.. regions.Select(sites => sites.Key)],
            [.. regions.Select(sites => atlas.Names[sites.Key])],
            tested.Regions(study, [.. regions.Select(sites => sites.ToImmutableArray())], execution)
        );
    }

    internal int Passing(double alpha) => Scores.FamilywisePValues.Count(p => p <= alpha);

    internal void Write(ResultFolder folder, bool ofNumbers) =>
        TableWriter.Write(
            folder["regions.tsv"],
            [
                "index",
                "name",
                "voxels",
                .. ofNumbers ? ["correlation"] : (string[])["accuracy", "balanced_accuracy"],
                "p",
                "p_fwe",
            ],
            Names.Select(
                object?[] (name, r) =>
                    [
                        Indices[r],
                        name,
                        Scores.Sizes[r],
                        .. ofNumbers ? [] : new[] { Scores.Accuracies[r] },
                        Scores.Scores[r],
                        Scores.PValues[r],
                        Scores.FamilywisePValues[r],
                    ]
            )
        );

    internal JsonObject Summarise(double alpha) =>
        new()
        {
            ["count"] = Names.Length,
            ["chance"] = Scores.Chance,
            ["best"] = Names[Ranking[0]],
            ["largest"] = Scores.Scores.Max(),
            ["permutations"] = Scores.PermutedMaxima.Length,
            ["passing"] = Passing(alpha),
        };
}
