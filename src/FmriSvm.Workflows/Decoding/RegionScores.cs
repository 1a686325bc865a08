using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;

namespace FmriSvm.Workflows.Decoding;

/// <summary>How well each region of an atlas decodes.</summary>
/// <param name="Indices">The atlas's index of each region that has a site in the mask, ascending.</param>
/// <param name="Names">Their names.</param>
/// <param name="Scores">Their scores.</param>
internal sealed record RegionScores(ImmutableArray<int> Indices, ImmutableArray<string> Names, LocalScores Scores)
{
    /// <summary>The regions' places in the lists, from the best score to the worst.</summary>
    public int[] Ranking => [.. Enumerable.Range(0, Names.Length).OrderByDescending(r => Scores.Scores[r])];

    public int Passing(double alpha) => Scores.FamilywisePValues.Count(p => p <= alpha);

    public JsonObject Summarise(double alpha) =>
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
