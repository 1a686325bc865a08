using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.RealScans;

/// <summary>The default on a real cortical surface: the two motor runs of the Midnight Scan Club's first subject.</summary>
internal static class Cortex
{
    private static readonly double[] Rates = [0.01, 0.05, 0.1];

    public static void Run(Laboratory laboratory)
    {
        if (laboratory.HasData("msc"))
        {
            Study[] runs = [Load(laboratory, 1), Load(laboratory, 2)];
            Replicate(laboratory, runs);
            Plant(laboratory, runs);
        }
    }

    private static Study Load(Laboratory laboratory, int run)
    {
        var stem = Path.Combine(laboratory.Data, "msc", Invariant($"sub-MSC01_task-motor_run-{run}"));
        var files = new StudyFiles([new($"{stem}_den-3k_bold.dtseries.nii") { Events = $"{stem}_events.tsv" }])
        {
            Surfaces = [Path.Combine(laboratory.Data, "msc", "hemi-L_den-3k_sphere.surf.gii")],
        };
        return LoadedStudy.Load(files, laboratory.Execution).Study;
    }

    private static void Replicate(Laboratory laboratory, Study[] runs)
    {
        object?[] Row(string condition)
        {
            var maps = Array.ConvertAll(runs, run =>
                new Calibrated().Map(
                    run with
                    {
                        Paradigm = new TaskParadigm { Conditions = [condition] },
                    },
                    Execution.Sequential
                )
            );
            double[] Others(bool marked) => [.. maps[1].Z.Where((_, site) => maps[0].Active[site] == marked)];
            var both = maps[0].Active.Zip(maps[1].Active).Count(site => site is (true, true));
            return
            [
                condition,
                maps[0].ActiveCount,
                maps[1].ActiveCount,
                both,
                Others(true).Average(),
                Others(false).Average(),
                Others(true).Average(z => z > 0 ? 1 : 0),
            ];
        }

        laboratory.Publish(
            new(
                "surface-replication",
                "The vertices that the default marks in each run and in both; run 2's mean z where run 1 is marked and elsewhere; and the share of run 1's marks at which that z is positive.",
                [
                    "condition",
                    "run_1",
                    "run_2",
                    "both",
                    new("z_marked", "0.00"),
                    new("z_elsewhere", "0.00"),
                    new("positive", "0.00"),
                ],
                [.. laboratory.Each(["Tongue", "RHand", "RFoot"], Row)]
            )
        );
    }

    private static void Plant(Laboratory laboratory, Study[] runs)
    {
        var seeds = laboratory.SeedRange(8);
        var cases =
            from seed in seeds
            from run in runs
            from shape in new[] { PlantedShape.Sharp, PlantedShape.Soft }
            from t in PlantedCase.Strengths
            select (Seed: seed, Run: run, Shape: shape, T: t);
        var draws = laboratory.Each(cases.Index(), one =>
        {
            var planting = Planting.In(
                one.Item.Run,
                one.Item.Shape,
                one.Item.T,
                (1000 * one.Item.Seed) + (ulong)one.Index
            );
            var (map, glm) = (
                new Calibrated().Map(planting.Study, Execution.Sequential),
                new Glm().Map(planting.Study, Execution.Sequential)
            );
            return Rates
                .Select(rate => planting.Judge(map.Q.Select(q => q <= rate)))
                .Append(planting.Judge(glm.Active))
                .ToArray();
        });
        object?[] Row(string method, double rate, int k) =>
            [
                method,
                rate,
                draws.Average(draw => draw[k].FalseShare),
                draws.Spread(draw => draw[k].FalseShare) / Math.Sqrt(draws.Length),
                draws.Average(draw => draw[k].Dice),
            ];
        laboratory.Publish(
            new(
                "surface-planted",
                $"Sharp and soft regions planted on the mesh in both runs, at an expected t of 2.5, 4 and 7: the mean share of false vertices with its standard error, and Dice, over {draws.Length} cases ({seeds}).",
                [
                    "method",
                    new("nominal", "0.00"),
                    new("realised", "0.000"),
                    new("realised_se", "0.000"),
                    new("dice", "0.000"),
                ],
                [.. Rates.Select((rate, k) => Row("calibrated", rate, k)), Row("glm", 0.05, Rates.Length)]
            )
        );
    }
}
