using FmriSvm.Experiments.Validity;
using FmriSvm.Imaging.Designs;

namespace FmriSvm.Experiments.RealScans;

/// <summary>Planted activity in studies that give the default little to learn from.</summary>
internal static class PlantedLimits
{
    private static readonly (string Name, Func<PlantedCase, Planting> Plant)[] Limits =
    [
        ("32 volumes", one => (one with { Real = Scans.Part(one.Real, 40, 32) }).Plant()),
        ("64 volumes", one => (one with { Real = Scans.Part(one.Real, 40, 64) }).Plant()),
        ("TR 6 s", one => (one with { Real = Scans.Part(one.Real, 0, one.Real.Runs[0].Series.Length / 3, 3) }).Plant()),
        ("TR 0.87 s, simulated noise", one =>
            (one with { Real = RestingNoise.Create(0.87, 400, one.Seed).Study, Lag = 0 }).Plant(cover: 3)
        ),
        ("brief events", one => one.Plant(brief: true)),
        ("a quarter of the brain active", one => one.Plant(cover: 7.5)),
        .. new[] { 1000, 150, 25 }.Select(count =>
            (
                Invariant($"a mask of {count} voxels"),
                new Func<PlantedCase, Planting>(one => (one with { Real = Region(one, count) }).Plant(cover: 5))
            )
        ),
    ];

    public static void Run(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var seeds = laboratory.SeedRange(1);
        Rival[] rivals =
        [
            .. Rival.All.Where(rival => rival.Name is "calibrated" or "glm-fwhm-0-lag" or "glm-fwhm-1.33-lag"),
        ];
        var draws = laboratory.Each(
            from limit in Limits
            from one in PlantedCase.Suite(scans, seeds)
            select (limit, one),
            draw =>
            {
                var planting = draw.limit.Plant(draw.one);
                return (
                    draw.limit.Name,
                    Scores: Array.ConvertAll(rivals, rival =>
                        planting.Judge(rival.Map(planting.Study, draw.one.Lag).Active)
                    )
                );
            }
        );
        laboratory.Publish(
            new(
                "planted-limits",
                $"The planted suite ({seeds}) in harder studies: mean Dice and share of false voxels. In the small masks, a sixth of the voxels are active.\n{Rival.Legend}",
                ["study", "method", new("dice", "0.000"), new("false_share", "0.000")],
                [
                    .. from limit in draws.GroupBy(draw => draw.Name, draw => draw.Scores)
                    from rival in rivals.Index()
                    select new object?[]
                    {
                        limit.Key,
                        rival.Item.Name,
                        limit.Average(scores => scores[rival.Index].Dice),
                        limit.Average(scores => scores[rival.Index].FalseShare),
                    },
                ]
            )
        );
    }

    private static Study Region(PlantedCase one, int count) =>
        Scans.Around(one.Real, new Learning.Sampling.SplitMix64(one.Seed).NextIndex(one.Real.Domain.Count), count);
}
