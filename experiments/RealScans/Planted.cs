using FmriSvm.Experiments.Mapping;

namespace FmriSvm.Experiments.RealScans;

/// <summary>Dice and false discoveries for activity that was planted in real scans, where the truth is known and the noise is real.</summary>
internal static class Planted
{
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
            return Rival
                .All.Select(rival =>
                    (rival.Name, (Case: one, Score: planting.Judge(rival.Map(planting.Study, one.Lag).Active)))
                )
                .ToArray();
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
    }
}
