using FmriSvm.Experiments.Mapping;

namespace FmriSvm.Experiments.RealScans;

/// <summary>Dice and false discoveries for activity that was planted in real scans, where the truth is known and the noise is real.</summary>
internal static class Planted
{
    private static readonly double[] Rates = [0.01, 0.02, 0.05, 0.1, 0.15, 0.2];

    public static void Run(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var seeds = laboratory.SeedRange(1);
        var draws = laboratory.Each(PlantedCase.Suite(scans, seeds), one =>
        {
            var planting = one.Plant();
            var maps = Rival
                .All.Select(rival => (rival.Name, Map: rival.Map(planting.Study, planting.AtBestLag(one.Lag))))
                .ToArray();
            return (
                Rows: maps.Select(row => (row.Name, (Case: one, Score: planting.Judge(row.Map.Active)))).ToArray(),
                ByRate: Array.ConvertAll(Rates, rate => planting.Judge(maps[0].Map.Q.Select(q => q <= rate)))
            );
        });

        (string Name, Func<PlantedCase, bool> Holds)[] parts =
        [
            .. PlantedCase.Strengths.Select(t => (Invariant($"t_{t}"), new Func<PlantedCase, bool>(one => one.T == t))),
            .. Enum.GetValues<PlantedShape>()
                .Select(shape =>
                    ($"{shape}".ToLowerInvariant(), new Func<PlantedCase, bool>(one => one.Shape == shape))
                ),
            .. scans.Runs.Select(run =>
                (run.Name.Replace('-', '_'), new Func<PlantedCase, bool>(one => one.Run == run.Name))
            ),
        ];
        laboratory.Publish(
            new(
                "planted",
                $"Activity planted in four real runs: the mean Dice and share of false voxels over {draws.Length} cases ({seeds}); then Dice by expected t, shape and run.\n{Rival.Legend}",
                [
                    "method",
                    .. parts
                        .Select(part => part.Name)
                        .Prepend("false_share")
                        .Prepend("dice")
                        .Select(name => new Column(name, "0.000")),
                ],
                [
                    .. draws
                        .Select(draw => draw.Rows)
                        .ByRow()
                        .Select(
                            object?[] (row) =>
                                [
                                    row.Key,
                                    row.Average(one => one.Score.Dice),
                                    row.Average(one => one.Score.FalseShare),
                                    .. parts.Select(part =>
                                        row.Where(one => part.Holds(one.Case)).Average(one => one.Score.Dice)
                                    ),
                                ]
                        ),
                ]
            )
        );
        PublishRates(laboratory, [.. draws.Select(draw => draw.ByRate)]);
    }

    private static void PublishRates(Laboratory laboratory, (double Dice, double FalseShare)[][] draws)
    {
        double Realised(int k) => draws.Average(draw => draw[k].FalseShare);
        laboratory.Publish(
            new(
                "planted-fdr",
                "The default on the same cases at each --fdr: the mean share of false voxels with its standard error, and Dice.",
                [new("nominal", "0.00"), new("realised", "0.000"), new("realised_se", "0.000"), new("dice", "0.000")],
                [
                    .. Rates.Select(
                        object?[] (rate, k) =>
                            [
                                rate,
                                Realised(k),
                                draws.Spread(draw => draw[k].FalseShare) / Math.Sqrt(draws.Length),
                                draws.Average(draw => draw[k].Dice),
                            ]
                    ),
                ]
            )
        );
        laboratory.Publish(
            "planted-fdr",
            Figure
                .Create(
                    $"False discoveries in {draws.Length} planted cases",
                    "Nominal rate (--fdr)",
                    "Mean share of marked voxels that are false"
                )
                .Line("calibrated", Rates, Rates.Select((_, k) => Realised(k)), markers: true)
                .Line("realised = nominal", [0, Rates[^1]], [0, Rates[^1]])
        );
    }
}
