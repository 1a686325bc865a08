using FmriSvm.Experiments.Mapping;

namespace FmriSvm.Experiments.RealScans;

/// <summary>What each step of the default buys, on both yardsticks.</summary>
internal static class Ablation
{
    public static void Run(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var seeds = laboratory.SeedRange(1);
        var replicated = laboratory
            .Each(Split.All(scans, laboratory.Execution), split =>
                Variants.Of(split.Part).Select(map => (map.Name, (split.Question, split.Count(map.Active)))).ToArray()
            )
            .ByRow();
        var planted = laboratory
            .Each(PlantedCase.Suite(scans, seeds), one =>
                one.Plant() is var planting
                    ? Variants.Of(planting.Study).Select(map => (map.Name, planting.Judge(map.Active))).ToArray()
                    : []
            )
            .ByRow();
        var invented = laboratory
            .Each(
                from run in scans.Runs.Index()
                from seed in laboratory.SeedRange(10)
                select FalseAlarms.MadeUp(run.Item.Study, seed + (1000003 * (ulong)run.Index)),
                study => Variants.Of(study).Select(map => (map.Name, map.Active.Contains(true))).ToArray()
            )
            .ByRow()
            .ToArray();

        object?[] Row(
            string name,
            (double Confirmed, double Rate)[] questions,
            IEnumerable<(double Dice, double FalseShare)> scores,
            IEnumerable<bool> alarms
        ) =>
            [
                name,
                questions.Sum(one => one.Confirmed),
                questions.Average(one => one.Rate),
                scores.Average(score => score.Dice),
                scores.Average(score => score.FalseShare),
                alarms.Count(alarm => alarm),
            ];

        laboratory.Publish(
            new(
                "ablation",
                $"The default with one step off or replaced: replication over the five questions, the planted suite ({seeds}), and the maps drawn for {invented[0].Count()} made-up designs.",
                [
                    "variant",
                    new("confirmed", "0"),
                    new("unconfirmed_rate", "0.000"),
                    new("dice", "0.000"),
                    new("false_share", "0.000"),
                    "false_maps",
                ],
                [
                    .. replicated
                        .Zip(planted, invented)
                        .Select(row => Row(row.First.Key, Replication.ByQuestion(row.First), row.Second, row.Third)),
                ]
            )
        );
    }
}
