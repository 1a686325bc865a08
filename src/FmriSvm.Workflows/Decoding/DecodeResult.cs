using FmriSvm.Imaging.Decoding;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Workflows.Decoding;

/// <summary>What a <see cref="DecodeJob"/> found.</summary>
/// <param name="Validation">The cross-validation.</param>
/// <param name="Shuffled">The same with labels and stimuli shuffled.</param>
/// <param name="Permutations">The permutation test, if one was asked for.</param>
/// <param name="Maps">The maps of the model fitted on everything.</param>
public sealed record DecodeResult(
    Validation Validation,
    Validation Shuffled,
    PermutationTest? Permutations,
    DecodingMaps Maps
)
{
    /// <summary>What was repaired, assumed or left out, and what calls for care.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>The score of each voxel's sphere, in the order of the mask; null without a searchlight.</summary>
    public LocalScores? Searchlight => Map?.Scores;

    /// <summary>The score of each region of the atlas; null without one.</summary>
    public RegionScores? Regions { get; init; }

    /// <summary>Whether every solver behind the folds, the shuffled control and the maps reached its tolerance.</summary>
    public bool Converged => Solvers.All(status => status.StopReason == StopReason.Converged);

    internal SearchlightMap? Map { get; init; }

    /// <summary>The result in a sentence or two, for the terminal.</summary>
    internal string Finding { get; init; } = "";

    internal IEnumerable<SolverStatus> Solvers =>
        Validation
            .Folds.Concat(Shuffled.Folds)
            .Append(Maps.Fit)
            .SelectMany(fold => fold.Solvers)
            .Concat(Searchlight?.Failures ?? [])
            .Concat(Regions?.Scores.Failures ?? []);
}
