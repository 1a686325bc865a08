using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Experiments.RealScans;

/// <summary>
/// The default's realised false discovery rate against the nominal one. A few cases hold most of the false voxels, so the mean
/// needs more draws than the comparison of methods can afford.
/// </summary>
internal static class PlantedRates
{
    private static readonly double[] Rates = [0.01, 0.02, 0.05, 0.1, 0.15, 0.2];

    public static void Run(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var seeds = laboratory.SeedRange(4);
        var draws = laboratory.Each(PlantedCase.Suite(scans, seeds), one =>
        {
            var planting = one.Plant();
            var map = new Calibrated().Map(planting.Study, Execution.Sequential);
            return Array.ConvertAll(Rates, rate => planting.Judge(map.Q.Select(q => q <= rate)));
        });

        double Realised(int k) => draws.Average(draw => draw[k].FalseShare);
        laboratory.Publish(
            new(
                "planted-fdr",
                $"The default on {draws.Length} planted cases ({seeds}) at each --fdr: the mean share of false voxels with its standard error, and Dice.",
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
