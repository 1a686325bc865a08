using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using MathNet.Numerics;

namespace FmriSvm.Experiments.Mapping;

/// <summary>How far each map depends on ν: the share of voxels marked, and Dice, as in the figures of all three papers.</summary>
internal static class NuDependence
{
    private static readonly double[] Nus = [0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5];
    private static readonly string[] Phantoms = ["song2009", "task", "rest", "rest-b"];

    private sealed record Outcome(double Share, double Truth, double Dice);

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(10);
        var rows = laboratory
            .Each(from phantom in Phantoms from seed in seeds select (phantom, seed), draw =>
                Sweep(draw.phantom, draw.seed)
            )
            .ByRow()
            .ToArray();
        var curves = rows.GroupBy(draws => (draws.Key.Phantom, draws.Key.Method)).ToArray();
        laboratory.WriteCsv(
            new(
                "nu-curves",
                "",
                ["phantom", "method", "nu", "share", "share_sd", "true_share", "dice", "dice_sd", "empty_maps"],
                [
                    .. curves
                        .SelectMany(curve => curve)
                        .Select(draws =>
                            new object?[]
                            {
                                draws.Key.Phantom,
                                draws.Key.Method,
                                draws.Key.Nu,
                                draws.Average(draw => draw.Share),
                                draws.Spread(draw => draw.Share),
                                draws.Average(draw => draw.Truth),
                                draws.Average(draw => draw.Dice),
                                draws.Spread(draw => draw.Dice),
                                draws.Count(draw => draw.Share == 0),
                            }
                        ),
                ]
            )
        );

        object?[] Row(IGrouping<(string Phantom, string Method), IGrouping<(string, string, double Nu), Outcome>> curve)
        {
            var middle = curve.Where(draws => draws.Key.Nu is >= 0.1 and <= 0.3).ToArray();
            var slope = Fit.Line(
                [.. middle.Select(draws => draws.Key.Nu)],
                [.. middle.Select(draws => draws.Average(draw => draw.Share))]
            ).B;
            var worst = curve.Where(draws => draws.Key.Nu >= 0.1).MinBy(draws => draws.Average(draw => draw.Dice))
                ?? curve.First();
            return
            [
                curve.Key.Phantom,
                curve.Key.Method,
                slope,
                curve.Key is ("song2009", "svm") ? 1 / 8.7 : null,
                worst.Average(draw => draw.Dice),
                worst.Spread(draw => draw.Dice),
                worst.Key.Nu,
            ];
        }

        laboratory.Publish(
            new(
                "nu",
                $"Dependence on nu, mean of {seeds}: the slope of the marked share over nu from 0.1 to 0.3, and the least Dice for nu from 0.1 to 0.5.\n"
                    + "The chains keep both tails, as printed. The 2009 paper's chain depends on nu 8.7 times less than its one-class SVM.\n"
                    + "The 2016 paper's settings are lambda-r = 0.01 and up to 20 rounds; the other sr-svm rows have C = 1.",
                ["phantom", "method", "slope", "paper_slope", "least_dice", "least_dice_sd", new("at_nu", "0.00")],
                [.. curves.Select(Row)]
            )
        );
        foreach (var phantom in curves.GroupBy(curve => curve.Key.Phantom))
        {
            var figure = Figure.Create(
                $"Phantom {phantom.Key}, mean of {seeds.Count} draws",
                "ν",
                "Share of voxels marked"
            );
            foreach (var curve in phantom)
            {
                figure.Line(
                    curve.Key.Method,
                    Nus,
                    curve.Select(draws => draws.Average(draw => draw.Share)),
                    markers: true
                );
            }

            figure.Line("truth", Nus, phantom.First().Select(draws => draws.Average(draw => draw.Truth)));
            figure.Legend.Alignment = ScottPlot.Alignment.UpperLeft;
            laboratory.Publish($"nu-{phantom.Key}", figure);
        }
    }

    private static ((string Phantom, string Method, double Nu), Outcome)[] Sweep(string name, ulong seed)
    {
        var (phantom, adaptive) = (Mappings.Draw(name, seed), new Adaptive());
        SvmChain[] chains =
            name == "song2009" ? [SvmChain.Song2009] : [SvmChain.SpatiallyRegularised, SvmChain.Unified];
        IEnumerable<(string, MappingMethod)> Methods(double nu)
        {
            SvmChain[] printed =
            [
                .. chains.Select(chain => chain with { Nu = nu, BothTails = true, Probabilities = false }),
            ];
            return
            [
                ("ocsvm", printed[0] with { Rounds = 0, SpatialRegularisation = 0 }),
                .. printed.Select(chain => (chain.Name, (MappingMethod)chain)),
                .. name == "song2009"
                    ? []
                    : new (string, MappingMethod)[]
                    {
                        ("sr-svm-paper-settings", Mappings.Song2016AsPrinted with { Nu = nu }),
                        ("sr-svm-20-rounds", Mappings.Song2016AsPrinted with { Nu = nu, LambdaR = null }),
                    },
                (adaptive.Name, adaptive with { Chain = Adaptive.DefaultChain with { Nu = nu } }),
            ];
        }

        return
        [
            .. from nu in Nus
            from method in Methods(nu)
            let map = method.Item2.Of(phantom)
            select (
                (name, method.Item1, nu),
                new Outcome(
                    (double)map.ActiveCount / map.Active.Length,
                    phantom.Truth.Average(active => active ? 1.0 : 0),
                    Confusion.Of(map.Active, phantom.Truth).Dice
                )
            ),
        ];
    }
}
