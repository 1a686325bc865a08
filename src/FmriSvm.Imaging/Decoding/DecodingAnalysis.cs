using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Decoding;

/// <summary>What a <see cref="DecodingAnalysis"/> found.</summary>
/// <param name="LeaveOut">What each fold held out.</param>
/// <param name="Validation">The cross-validation.</param>
/// <param name="Shuffled">The same with labels and stimuli shuffled.</param>
/// <param name="Permutations">The permutation test, if one was asked for.</param>
/// <param name="Maps">The maps of the model fitted on everything.</param>
/// <param name="Searchlight">The score of each site's sphere; null without a searchlight.</param>
/// <param name="Regions">The score of each region; null without regions.</param>
public record DecodingResult(
    LeaveOut LeaveOut,
    Validation Validation,
    Validation Shuffled,
    PermutationTest? Permutations,
    DecodingMaps Maps,
    LocalScores? Searchlight,
    LocalScores? Regions
)
{
    /// <summary>Whether every solver behind the folds, the shuffled control and the maps reached its tolerance.</summary>
    public bool Converged => Solvers.All(status => status.StopReason == StopReason.Converged);

    internal IEnumerable<SolverStatus> Solvers =>
        Validation
            .Folds.Concat(Shuffled.Folds)
            .Append(Maps.Fit)
            .SelectMany(fold => fold.Solvers)
            .Concat([.. Searchlight?.Failures ?? [], .. Regions?.Failures ?? []]);
}

/// <summary>A whole decoding of samples in memory: from all sites together, and if asked from each sphere and each region.</summary>
/// <param name="Method">The method, with its parameters.</param>
/// <param name="LeaveOut">What a fold holds out; null for a run, or blocks where there is one run, or a tenth of a large study.</param>
/// <param name="Permutations">The number of permutations behind a p value; zero for none.</param>
/// <param name="RandomSeed">Seeds the shuffled control and the permutations.</param>
public sealed record DecodingAnalysis(DecodingMethod Method, LeaveOut? LeaveOut, int Permutations, ulong RandomSeed)
{
    // Regions are always tested. This many permutations allow a p value of 0.01.
    private const int RegionPermutations = 99;

    /// <summary>The radius of a searchlight; null for none.</summary>
    public double? SearchlightMillimetres { get; init; }

    /// <summary>The sites of each region.</summary>
    public ImmutableArray<ImmutableArray<int>> Regions { get; init; } = [];

    /// <summary>Decodes a study whose samples have a value for each site of the domain.</summary>
    public DecodingResult Run(DecodingStudy study, Domain domain, Execution execution)
    {
        var (unit, decoder) = (LeaveOut ?? Partition.Usual(study), new Decoder(study, execution));
        var local = new LocalDecoding(Method, unit) { Permutations = Permutations, RandomSeed = RandomSeed };
        var tested = Permutations > 0 ? local : local with { Permutations = RegionPermutations };
        return new(
            unit,
            decoder.Validate(Method, unit, execution),
            decoder.Shuffled(Method, unit, RandomSeed, execution),
            Permutations == 0 ? null : decoder.Permute(Method, unit, Permutations, RandomSeed, execution),
            decoder.Maps(Method, execution),
            SearchlightMillimetres is { } radius ? local.Searchlight(study, domain, radius, execution) : null,
            Regions.IsEmpty ? null : tested.Regions(study, Regions, execution)
        );
    }
}
