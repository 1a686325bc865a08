using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The default without a model. It needs no threshold: a test of whether the task drove anything at all, an SVM chain for a
/// first map, and a refinement of that map's edges on unsmoothed data. The score is the log odds of being active.
/// </summary>
public sealed record Adaptive : FittedMethod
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
    public override BrainMap Map(Fit fit, Execution execution)
    {
        Chain?.CheckFeatures(fit.Study);
        return new AdaptiveRun(this, fit.Whitened, execution).Map();
    }

    /// <inheritdoc/>
    public override bool UsesDenoisedSeries() => Chain is not null;

    /// <inheritdoc/>
    public override Adaptive AtHalfLevel() => this with { Alpha = Alpha / 2 };

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            .. (Chain?.Options() ?? [])
                .Where(option => option.Name != SvmChain.ProbabilityCutOption)
                .Select(option => option.Within(chain => this with { Chain = (SvmChain)chain })),
            .. MethodTests.EvidenceOptions(Surrogates, v => this with { Alpha = v }, v => this with { Surrogates = v }),
            MethodOption.Count("--refinement-rounds", "N", "The most rounds of boundary refinement. [default: 10]", v =>
                this with
                {
                    RefinementRounds = v,
                }
            ),
        ];

    /// <inheritdoc/>
    public override void CheckParameters()
    {
        Require.AtLeast(RefinementRounds, 0, "The number of refinement rounds");
        Evidence.RequireReachable(Alpha, Surrogates);
        Chain?.CheckParameters();
    }

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map)
    {
        yield return FirstLevelModel().Sentence(study);
        if (map.Evidence is { } evidence)
        {
            yield return $"The largest locally smoothed correlation with the reference was ranked among those with {Surrogates} surrogate references (random seed {RandomSeed}; p = {evidence.P:0.###}; a map is drawn at p ≤ {Alpha}).";
            if (!evidence.Passes)
            {
                yield break;
            }
        }

        foreach (var sentence in Chain is null ? [] : SvmChainText.Steps(Chain, study, map))
        {
            yield return sentence;
        }

        yield return RefinementRounds > 0
            ? (FormattableString)
                $"The map's edges were refined on unsmoothed z values by up to {Prose.Count(RefinementRounds, "round")} of mean-field inference in a Markov random field, and {study.Domain.Site.Many} with a probability above 0.5 were marked."
            : $"The map's edges were not refined.";
    }
}
