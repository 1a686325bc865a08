using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Experiments.Mapping;

/// <summary>
/// Song, Panych and Chen (2016) chose σ = 1.58, which is γ = 0.2, by cross-validation, and do not say on which labels. Here the
/// labels are the truth, or the Bonferroni test from which the paper estimates ν.
/// </summary>
internal static class KernelWidth
{
    private static readonly ImmutableArray<double> Gammas = [0.0125, 0.05, 0.2, 0.8, 3.2];
    private static readonly string[] Phantoms = ["task", "rest", "rest-b"];

    private sealed record Outcome(double[] Errors, bool[] Chosen, double Dice);

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(10);
        var rows = laboratory
            .Each(from name in Phantoms from seed in seeds select (name, seed), draw => Sweep(draw.name, draw.seed))
            .ByRow();
        laboratory.Publish(
            new(
                "gamma",
                $"Gamma by five-fold cross-validation on the 2016 phantoms, {seeds}: the mean error in per cent and the draws that choose each value,\n"
                    + "with labels from the truth and from a Bonferroni test; and the Dice of sr-svm with that gamma. The paper chose 0.2.",
                [
                    "phantom",
                    "gamma",
                    new("error_truth", "0.000"),
                    "chosen_truth",
                    new("error_test", "0.000"),
                    "chosen_test",
                    new("dice", "0.000"),
                    new("dice_sd", "0.000"),
                ],
                [
                    .. rows.Select(
                        object?[] (draws) =>
                            [
                                draws.Key.Phantom,
                                draws.Key.Gamma,
                                draws.Average(draw => 100 * draw.Errors[0]),
                                draws.Count(draw => draw.Chosen[0]),
                                draws.Average(draw => 100 * draw.Errors[1]),
                                draws.Count(draw => draw.Chosen[1]),
                                draws.Average(draw => draw.Dice),
                                draws.Spread(draw => draw.Dice),
                            ]
                    ),
                ]
            )
        );
    }

    private static ((string Phantom, double Gamma), Outcome)[] Sweep(string name, ulong seed)
    {
        var (phantom, one) = (Mappings.Draw(name, seed), Execution.Sequential);
        var data = CleanStudy.Of(phantom.Study, one);
        var features = FeatureSet.Of(data, PaperFeatures.Song2016(phantom.Study), one);
        var chain = SvmChain.SpatiallyRegularised with { BothTails = true, Probabilities = false };
        var selections = Array.ConvertAll(
            [phantom.Truth, new Significance(Correction.Bonferroni).Test(data.Z)],
            labels => GammaSelection.Of(features, labels, Gammas, chain.Cost, seed, one)
        );
        return
        [
            .. Gammas.Select(
                (gamma, k) =>
                    (
                        (name, gamma),
                        new Outcome(
                            Array.ConvertAll(selections, selection => selection.Errors[k]),
                            Array.ConvertAll(selections, selection => selection.Gamma == gamma),
                            (chain with { Gamma = gamma }).Against(phantom).Dice
                        )
                    )
            ),
        ];
    }
}
