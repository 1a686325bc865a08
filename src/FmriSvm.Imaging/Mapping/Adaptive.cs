using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The default method, which needs no threshold: a test of whether the task drove anything at all, an SVM chain for a
/// first map, and a refinement of that map's edges on unsmoothed data. The score is the log odds of being active.
/// </summary>
public sealed record Adaptive : MappingMethod
{
    /// <summary>
    /// The 2016 chain, with ν held to 0.1 or more so that a weak signal still gets a first map. The refinement redraws that
    /// map's edges, so a coarser factor of the kernel serves.
    /// </summary>
    public static SvmChain DefaultChain { get; } =
        SvmChain.SpatiallyRegularised with
        {
            LeastNu = 0.1,
            Probabilities = false,
            FactorTolerance = 1e-4,
        };

    /// <inheritdoc/>
    public override string Name => "adaptive";

    /// <summary>The chain that draws the first map; null to start from the evidence test alone.</summary>
    public SvmChain? Chain { get; init; } = DefaultChain;

    /// <summary>The level of the evidence test: how often a task that drove nothing may give a map.</summary>
    public double Alpha { get; init; } = 0.05;

    /// <summary>The number of made-up references in that test.</summary>
    public int Surrogates { get; init; } = 199;

    /// <summary>The most rounds of boundary refinement; zero leaves the first map.</summary>
    public int RefinementRounds { get; init; } = 10;

    /// <summary>Seeds the surrogates.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <inheritdoc/>
    public override Adaptive Seeded(ulong seed) => this with { RandomSeed = seed, Chain = Chain?.Seeded(seed) };

    /// <inheritdoc/>
    public override Adaptive Resolved(Study study) => this with { Chain = Chain?.Resolved(study) };

    /// <inheritdoc/>
    public override BrainMap Map(Study study, Execution execution) =>
        Map(CleanStudy.Whitened(study, execution), execution);

    internal BrainMap Map(CleanStudy whitened, Execution execution)
    {
        Require.AtLeast(RefinementRounds, 0, "The number of refinement rounds");
        return new AdaptiveRun(this, whitened, execution).Map();
    }
}
