using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The steps of an <see cref="SvmChain"/> on one study. Until the last step, "active" in a map means outlier, and
/// the score is positive on the outliers' side.
/// </summary>
internal sealed class SvmChainRun(SvmChain chain, CleanStudy data, Execution execution)
{
    private const double LargestNu = 0.5;
    private const double ModelFreeNu = 0.2;

    private readonly FeatureTable table = new(data.ForFeatures(execution), execution);

    public BrainMap Map()
    {
        chain.CheckParameters();
        chain.CheckFeatures(data.Study);
        var nu = chain.Nu ?? EstimateNu();
        var map =
            nu > 0
                ? SelectAndClassify(nu)
                : BrainMap
                    .Empty(data.Mask.Count)
                    .Warn(
                        chain.Inverse
                            ? "Every voxel passes the Bonferroni test from which nu is estimated, so all are active."
                            : "No voxel passes the Bonferroni test from which nu is estimated, so the map is empty."
                    );
        if (chain is { Probabilities: true, Rounds: > 0 } && map.Probability.IsEmpty)
        {
            map = map with { Probability = [.. map.Active.Select(outlier => outlier ? 1.0 : 0)] };
        }

        return Conclude(map).Measure("nu", nu) with
        {
            Z = data.HasReference ? data.Z : [],
            ScoreName = "decision value",
        };
    }

    private double EstimateNu()
    {
        if (!data.HasReference)
        {
            return ModelFreeNu;
        }

        var outliers = new Significance(Correction.Bonferroni).Test(data.Z).Count(passes => passes != chain.Inverse);
        return Math.Min(LargestNu, Math.Max(chain.LeastNu, chain.NuFactor * outliers / data.Mask.Count));
    }

    private BrainMap SelectAndClassify(double nu)
    {
        var map = Classify(chain.FeaturesFor(data.Study), nu);
        if (chain.SelectFeatures is not { } count || map.Active.Distinct().Count() < 2)
        {
            return map;
        }

        var ranking = FeatureRanking.Of(table, FeatureSets.Candidates(data.Study), map.Active, execution);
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

    private BrainMap Classify(ImmutableArray<Feature> chosen, double nu)
    {
        execution.Begin("Computing features");
        var features = table.Scaled(chosen);
        var kernel = Kernel(features, chain.Gamma);
        var map = DetectOutliers(kernel, nu);
        if (chain.Rounds > 0 && chain.TwoClassGamma is { } gamma && gamma != chain.Gamma)
        {
            kernel = Kernel(features, gamma);
            map = kernel.Warning is null ? map : map.Warn(kernel.Warning);
        }

        return chain.Rounds == 0 ? map : Reclassify(kernel, map, nu);
    }

    private SpatialKernel Kernel(Matrix features, double gamma) =>
        SpatialKernel.Of(data, features, gamma, chain, execution);

    private BrainMap DetectOutliers(SpatialKernel kernel, double nu)
    {
        execution.Begin("One-class SVM");
        var solution = kernel.Solver.Solve(DualProblem.OneClass(data.Mask.Count, nu), execution);
        var decision = solution.DecisionValues;
        var inTail = chain.BothTails ? null : WantedTail();

        // A tie is an outlier, as in LIBSVM. An outlier in the wrong tail is an inlier, and the further out, the surer.
        ImmutableArray<bool> outlier = [.. decision.Select((f, v) => f <= kernel.Tolerance && (inTail?[v] ?? true))];
        var map = new BrainMap(outlier, [.. decision.Select((f, v) => outlier[v] ? -f : -Math.Abs(f))])
            .Solved("one-class", kernel.FactorError, solution.Status)
            .Measure("outliers", outlier.Count(label => label))
            .Measure("boundaryTies", decision.Count(f => Math.Abs(f) <= kernel.Tolerance));
        map = kernel.Warning is null ? map : map.Warn(kernel.Warning);
        return nu * data.Mask.Count < 1
            ? map.Warn("nu times the number of voxels is below 1, so the one-class SVM may reject every voxel.")
            : map;
    }

    private bool[] WantedTail()
    {
        var likeness = table.Raw(data.HasReference ? Feature.NeighbourCcMean : Feature.LocalCcMean);
        var median = Descriptive.Median(likeness);
        return Array.ConvertAll(likeness, value => chain.Inverse ? value < median : value > median);
    }

    private BrainMap Reclassify(SpatialKernel kernel, BrainMap map, double nu)
    {
        for (var round = 1; ; round++)
        {
            execution.Begin("Two-class SVM");
            var labels = map.Active;
            var kept = chain.Prototypes.Select(data.Mask.Neighbours, labels, map.Score, nu);
            var (count, outliers) = (
                kept.Count(prototype => prototype),
                labels.Where((label, v) => label && kept[v]).Count()
            );
            map = map.Measure("prototypes", count).Measure("outlierPrototypes", outliers).Measure("rounds", round);
            if (outliers == 0 || outliers == count)
            {
                return map.Warn(
                    "Prototype selection left a single class, so every voxel is given to it: the outliers form no region."
                ) with
                {
                    Active = [.. kept.Select(_ => outliers > 0)],
                };
            }

            var cost = chain.LambdaR is { } lambda ? 1 / (2 * count * lambda) : chain.Cost;
            ImmutableArray<double> costs = [.. kept.Select(prototype => prototype ? cost : 0)];
            var solution = kernel.Solver.Solve(DualProblem.TwoClass(labels, costs), execution);
            map = map.Solved("two-class", kernel.FactorError, solution.Status).Measure("cost", cost) with
            {
                Active = [.. solution.DecisionValues.Select(f => f > 0)],
                Score = solution.DecisionValues,
            };
            if (round == chain.Rounds || map.Active.SequenceEqual(labels))
            {
                return chain.Probabilities ? WithProbabilities(kernel, map, labels, costs) : map;
            }
        }
    }

    private BrainMap WithProbabilities(
        SpatialKernel kernel,
        BrainMap map,
        ImmutableArray<bool> labels,
        ImmutableArray<double> costs
    )
    {
        execution.Begin("Probabilities");
        var (sigmoid, folds) = PlattSigmoid.CrossValidate(kernel.Solver, labels, costs, chain.RandomSeed, execution);
        map = map.Solved("probability fold", kernel.FactorError, folds) with
        {
            Probability = [.. map.Score.Select(sigmoid.Probability)],
        };
        return sigmoid.IsReversed
            ? map.Warn("The probabilities do not rise with the decision value. Do not rely on them.")
            : map;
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
                    $"Labels follow the decision values; at {contrary} of {map.Active.Length} voxels the probability is on the other side of 0.5."
                )
            );
    }
}
