using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The default method for a task or a seed. It asks of each site: given what its neighbours say that its own noise does not, how likely
/// is it active? The score is the log odds of that, and the map is cut at a false discovery rate.
/// </summary>
public sealed record Calibrated : FittedMethod
{
    /// <summary>The name of the score.</summary>
    internal const string LogOdds = "log odds";

    /// <inheritdoc/>
    public override string Name => "calibrated";

    /// <summary>The false discovery rate: the share of the marked sites that may be false.</summary>
    public double Fdr { get; init; } = 0.05;

    /// <summary>The level of the evidence test: how often a task that drove nothing, or a seed without a network, may give a map.</summary>
    public double Alpha { get; init; } = 0.05;

    /// <summary>The number of made-up references in that test.</summary>
    public int Surrogates { get; init; } = 199;

    /// <summary>Seeds the surrogates and the decoys.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <inheritdoc/>
    public override Calibrated Seeded(ulong seed) => this with { RandomSeed = seed };

    /// <inheritdoc/>
    public override FirstLevel FirstLevelModel() => new(FindsLag: true) { IsReadInBlocks = true };

    /// <inheritdoc/>
    public override Significance SiteTest() => new(Correction.Fdr, Fdr);

    /// <inheritdoc/>
    public override string Criterion(BrainMap map) =>
        Invariant($"at a {(map.Evidence is null ? "nominal " : "")}false discovery rate of {map.Fdr}");

    /// <inheritdoc/>
    public override Calibrated AtHalfLevel() => this with { Fdr = Fdr / 2, Alpha = Alpha / 2 };

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution)
    {
        var (lag, data) = (fit.Lag ?? Lag.None, fit.Whitened);
        if (!fit.Study.Paradigm.IsTask)
        {
            return OfSeed(fit, execution);
        }

        // An interaction's lag was chosen for the responses, and gave it no advantage over its surrogates.
        var evidence = EvidenceTest.WithShifts(
            data,
            lag.Seconds == 0 || !fit.Study.Paradigm.SeedSites.IsEmpty ? [0] : Statistics.Surrogates.Shifts,
            Surrogates,
            Alpha,
            RandomSeed,
            execution
        );
        var map = evidence.Passes ? Discoveries(fit, execution) : Nothing(fit);
        return map.Tested(evidence).Lagged(lag);
    }

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            MethodTests.FdrOption(v => this with { Fdr = v }),
            .. MethodTests.EvidenceOptions(Surrogates, v => this with { Alpha = v }, v => this with { Surrogates = v }),
        ];

    /// <inheritdoc/>
    public override void CheckParameters()
    {
        if (Fdr is not (> 0 and < 1))
        {
            throw new InvalidInputException(
                Invariant($"The false discovery rate must lie between 0 and 1, as 0.05 does, but is {Fdr}.")
            );
        }

        Evidence.RequireReachable(Alpha, Surrogates);
    }

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        CalibratedText.Sentences(this, study, map);

    /// <summary>A seed always finds its surroundings, so the evidence test asks about the other sites, and decides only on them.</summary>
    private BrainMap OfSeed(Fit fit, Execution execution)
    {
        var (map, isNear) = (
            Discoveries(fit, execution),
            SeedSurroundings.Of(fit.Study.Domain, fit.Study.Paradigm.SeedSites)
        );
        if (!isNear.Contains(false))
        {
            return map.Warn(
                Invariant(
                    $"The whole mask lies within {SeedSurroundings.Millimetres} mm of the seed, so there is no evidence test, and the false discovery rate is only nominal."
                )
            );
        }

        var evidence = EvidenceTest.BeyondSeed(fit.Whitened, isNear, Surrogates, Alpha, RandomSeed, execution);
        ImmutableArray<T> Near<T>(ImmutableArray<T> values, T elsewhere) =>
            [.. values.Zip(isNear, (value, near) => near ? value : elsewhere)];
        return (
            evidence.Passes
                ? map
                : map with
                {
                    Active = Near(map.Active, false),
                    Q = Near(map.Q, 1),
                    Probability = Near(map.Probability, 0),
                }
        ).Tested(evidence);
    }

    /// <summary>Keeps only the maps of the own evidence. Its measure of the noise is large, and can be freed once this returns.</summary>
    private (
        ImmutableArray<double> Z,
        ImmutableArray<ImmutableArray<double>> Decoys,
        NeighbourEvidence Neighbours
    ) Weigh(CleanStudy data, ImmutableArray<SharedNoise> noise, Execution execution)
    {
        var own = OwnEvidence.Of(data, noise, RandomSeed, execution);
        return (own.Z, own.Decoys, NeighbourEvidence.Of(own, execution));
    }

    /// <summary>The support of each site's neighbourhood. The features are large too, and are not kept.</summary>
    private Supports Supported(CleanStudy data, ImmutableArray<SharedNoise> noise, Execution execution)
    {
        var (own, decoys, neighbours) = Weigh(data, noise, execution);
        execution.Begin("Neighbourhood features");
        var all = neighbours.Features([own, .. decoys], execution);
        var features = all.OfFirst(execution);
        var svm = NeighbourhoodSvm.Train(features, own, execution);
        return new(own, decoys, svm.Support(features), all.WeightedSumsOfOthers(svm.Weights, execution), svm.Status);
    }

    private BrainMap Discoveries(Fit fit, Execution execution)
    {
        var data = fit.Whitened;
        var noise = SharedNoise.Of(data, execution);
        var (own, ownDecoys, support, decoySupport, status) = Supported(data, noise, execution);
        var ordinary = fit.Answer.Z;
        execution.Begin("Estimating false discoveries");
        var mixture = EvidenceMixture.Fit(own, support);
        var logOdds = mixture.LogOdds(own, support, execution);
        var decoys = mixture.LogOddsAbove(FalseDiscoveries.LeastLogOdds, ownDecoys, decoySupport, execution);

        // However sure its neighbours are, a site that does not itself rise with the reference is never marked.
        var q = FalseDiscoveries.QValues(
            [
                .. data.Series.PerVoxel(
                    site => own[site] > 0 && ordinary[site] > 0 ? logOdds[site] : double.NegativeInfinity,
                    execution
                ),
            ],
            decoys
        );
        var map = Nothing(fit)
            .Solved("two-class", 0, status is null ? [] : [status])
            .Measure("sharedNoiseShrinkage", noise.Average(run => run.Shrinkage)) with
        {
            Active = ImmutableArray.CreateRange(q, value => value <= Fdr),
            Score = logOdds,
            ScoreName = LogOdds,
            Q = q,
        };
        return map.ActiveCount > 0
            ? map with
            {
                Probability = ImmutableArray.CreateRange(logOdds, value => 1 / (1 + Math.Exp(-value))),
            }
            : map.Warn(
                Invariant(
                    $"No {data.Domain.Site.One} can be marked at a false discovery rate of {Fdr}, so the map is empty."
                )
            );
    }

    private BrainMap Nothing(Fit fit) =>
        BrainMap.Empty(fit.Study.Domain.Count) with
        {
            Score = fit.Answer.Z,
            ScoreName = "z",
            Z = fit.Answer.Z,
            Probability = [.. new double[fit.Study.Domain.Count]],
            Q = [.. Enumerable.Repeat(1.0, fit.Study.Domain.Count)],
            Fdr = Fdr,
        };

    /// <summary>Each site's own z and the support of its neighbourhood, in the real map and in each decoy, and how the SVM was solved.</summary>
    private sealed record Supports(
        ImmutableArray<double> Z,
        ImmutableArray<ImmutableArray<double>> Decoys,
        ImmutableArray<double> Support,
        ImmutableArray<ImmutableArray<double>> OfDecoys,
        SolverStatus? Status
    );
}
