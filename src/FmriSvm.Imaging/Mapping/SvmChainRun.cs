using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.Kernels;

namespace FmriSvm.Imaging.Mapping;

/// <summary>An <see cref="SvmChain"/> on one study, composed of the public steps. Until the last step, "active" means outlier.</summary>
internal sealed class SvmChainRun(SvmChain chain, CleanStudy data, Execution execution)
{
    private const double LargestNu = 0.5;
    private const double ModelFreeNu = 0.2;

    private readonly CleanStudy denoised = data.ForFeatures(execution);

    public BrainMap Map()
    {
        chain.CheckFeatures(data.Study);
        var nu = chain.Nu ?? EstimateNu();
        var map = nu > 0 ? SelectAndClassify(nu) : Unclassified();
        return Conclude(map).Measure("nu", nu) with
        {
            Z = data.HasReference ? data.Z : [],
            ScoreName = "decision value",
        };
    }

    /// <summary>Features → outliers → prototypes → two classes → probabilities.</summary>
    private BrainMap Classify(ImmutableArray<Feature> chosen, double nu)
    {
        var likeness = data.HasReference ? Feature.NeighbourCcMean : Feature.LocalCcMean;
        var computed = FeatureSet.Of(denoised, [.. chosen.Union([likeness])], execution);
        var features = computed.Only([.. chosen.Select(FeatureSet.NameOf)]);
        var kernel = Kernel(features, chain.Gamma);
        var map = OneClassStep.Outliers(kernel, nu, execution);
        if (!chain.BothTails)
        {
            map = OneClassStep.UpperTail(
                map,
                [.. computed[FeatureSet.NameOf(likeness)].Select(value => chain.Inverse ? -value : value)]
            );
        }

        if (chain.Rounds > 0 && chain.TwoClassGamma is { } gamma && gamma != chain.Gamma)
        {
            kernel = Kernel(features, gamma);
        }

        for (var round = 1; round <= chain.Rounds; round++)
        {
            var (labelled, prototypes) = (map, chain.Prototypes.Select(data.Domain, map, nu));
            var cost = chain.LambdaR is { } lambda ? 1 / (2 * prototypes.Count(kept => kept) * lambda) : chain.Cost;
            map = TwoClassStep.Reclassify(kernel, labelled, prototypes, cost, execution).Measure("rounds", round);
            var trained = map.Solvers.Length > labelled.Solvers.Length;
            if (!trained || round == chain.Rounds || map.Active.SequenceEqual(labelled.Active))
            {
                return chain.Probabilities
                    ? TwoClassStep.WithProbabilities(
                        map,
                        kernel,
                        labelled,
                        prototypes,
                        cost,
                        chain.RandomSeed,
                        execution
                    )
                    : map;
            }
        }

        return map;
    }

    private SpatialKernel Kernel(FeatureSet features, double gamma)
    {
        if (chain.SpatialRegularisation == 0)
        {
            return SpatialKernel.Plain(features, new RbfKernel(gamma), execution);
        }

        var weights = chain.EdgeWeighting switch
        {
            EdgeWeighting.Equal => EdgeWeights.Equal(data.Domain, execution),
            EdgeWeighting.Rbf => EdgeWeights.Rbf(data.Domain, features, gamma, execution),
            _ => EdgeWeights.Correlation(data, execution),
        };
        return SpatialKernel.Laplacian(
            features,
            new RbfKernel(gamma),
            weights,
            chain.SpatialRegularisation,
            execution,
            chain.FactorTolerance
        );
    }

    private double EstimateNu()
    {
        if (!data.HasReference)
        {
            return ModelFreeNu;
        }

        var outliers = new Significance(Correction.Bonferroni).Test(data.Z).Count(passes => passes != chain.Inverse);
        return Math.Min(LargestNu, Math.Max(chain.LeastNu, chain.NuFactor * outliers / data.Domain.Count));
    }

    /// <summary>The map without outliers, for an estimated ν of zero.</summary>
    private BrainMap Unclassified() =>
        BrainMap
            .Empty(data.Domain.Count)
            .Warn(
                chain.Inverse
                    ? $"Every {data.Domain.Site.One} passes the Bonferroni test from which nu is estimated, so all are active."
                    : $"No {data.Domain.Site.One} passes the Bonferroni test from which nu is estimated, so the map is empty."
            ) with
        {
            Probability = chain is { Probabilities: true, Rounds: > 0 } ? [.. new double[data.Domain.Count]] : [],
        };

    /// <summary>Classifies; then, if features are to be selected, ranks them on that map and classifies again with the best.</summary>
    private BrainMap SelectAndClassify(double nu)
    {
        var map = Classify(chain.FeaturesFor(data.Study), nu);
        if (chain.SelectFeatures is not { } count || map.Active.Distinct().Count() < 2)
        {
            return map;
        }

        var ranking = FeatureRanking.Of(denoised, map.Active, execution);
        var second = Classify([.. ranking.Take(count).Select(ranked => ranked.Feature)], nu);
        return ranking.Aggregate(
            second with
            {
                Warnings = [.. map.Warnings.Union(second.Warnings)],
                Solvers = [.. map.Solvers, .. second.Solvers],
            },
            (measured, ranked) => measured.Measure($"importanceOf{ranked.Feature}", ranked.Importance)
        );
    }

    /// <summary>Turns outliers into active voxels, or in the inverse mode into inactive ones, and applies any probability cut.</summary>
    private BrainMap Conclude(BrainMap map)
    {
        if (chain.Inverse)
        {
            map = map with
            {
                Active = [.. map.Active.Select(outlier => !outlier)],
                Score = [.. map.Score.Select(score => -score)],
                Probability = [.. map.Probability.Select(p => 1 - p)],
            };
        }

        if (chain.ProbabilityCut is { } cut)
        {
            return map with { Active = [.. map.Probability.Select(p => p > cut)] };
        }

        var contrary = map.Probability.Where((p, v) => (p > 0.5) != map.Active[v]).Count();
        return contrary == 0
            ? map
            : map.Warn(
                Invariant(
                    $"Labels follow the decision values; at {contrary} of {map.Active.Length} {data.Domain.Site.Many} the probability is on the other side of 0.5."
                )
            );
    }
}
