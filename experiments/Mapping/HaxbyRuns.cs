using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.Mapping;

/// <summary>The twelve runs of one subject of Haxby et al. (2001), each mapped alone: agreement between runs, and false alarms.</summary>
internal static class HaxbyRuns
{
    // The published onsets already sit on the response.
    private const double OnsetShift = -5;
    private const double StrongT = 8;

    public static ImmutableArray<Study> Load(string data, bool wholeBrain = false, double shift = OnsetShift)
    {
        var root = wholeBrain ? Path.Combine(data, "haxby", "25mm") : Path.Combine(data, "haxby");
        Study Run(int number)
        {
            var stem = Path.Combine(
                root,
                "bids",
                "sub-1",
                "func",
                Invariant($"sub-1_task-objectviewing_run-{number:00}")
            );
            var files = new StudyFiles([new($"{stem}_bold.nii.gz") { Events = $"{stem}_events.tsv" }])
            {
                Mask = Path.Combine(root, wholeBrain ? "mask_brain.nii.gz" : "mask.nii.gz"),
                Events = new() { OnsetShift = shift },
            };
            return LoadedStudy.Load(files, Execution.Sequential).Study;
        }

        return [.. Enumerable.Range(1, 12).Select(Run)];
    }

    /// <summary>Dice of each pair of runs, the share of each run's voxels with t above 8 that its map holds, and each map's size.</summary>
    public static (double[] Dice, double[] Covered, int[] Voxels) Agreement(
        MappingMethod method,
        ImmutableArray<Study> runs
    )
    {
        BrainMap[] maps = [.. runs.Select(run => method.Map(run, Execution.Sequential))];
        ImmutableArray<bool> Strong(Study run) =>
            [
                .. new Glm { Whiten = false }
                    .Map(run with { OnsetsFixed = true }, Execution.Sequential)
                    .Score.Select(t => t > StrongT),
            ];
        return (
            [
                .. maps.SelectMany(
                    (first, k) => maps[..k].Select(second => Confusion.Of(first.Active, second.Active).Dice)
                ),
            ],
            [.. maps.Zip(runs, (map, run) => Confusion.Of(map.Active, Strong(run)).Recall)],
            [.. maps.Select(map => map.ActiveCount)]
        );
    }

    public static void Run(Laboratory laboratory)
    {
        if (!laboratory.HasData("haxby"))
        {
            return;
        }

        var (slice, brain) = (Load(laboratory.Data), Load(laboratory.Data, wholeBrain: true));
        var rows = laboratory.Each(MappingMethods.All, object?[] (method) =>
        {
            var (dice, covered, voxels) = Agreement(method, slice);
            return [method.Name, dice.Average(), dice.Spread(value => value), covered.Min(), voxels.Average()];
        });
        laboratory.Publish(
            new(
                "haxby",
                "Haxby et al. (2001), one slice: Dice between the maps of 12 single runs, and the least share of a run's voxels with t > 8 that its map holds.",
                ["method", "dice", "dice_sd", "least_covered", new("voxels", "0")],
                rows
            )
        );

        PublishLags(laboratory);

        var seeds = laboratory.SeedRange(50);
        FalseAlarms.Publish(
            laboratory,
            "haxby-null",
            $"Made-up designs that give a map on the 12 Haxby runs, with the real design as a nuisance, in per cent; {seeds} for each run.",
            from set in new[] { (Name: "slice", Runs: slice), (Name: "brain-25mm", Runs: brain) }
            from run in set.Runs.Index()
            from seed in seeds
            let own = seed + (1000003 * (ulong)run.Index)
            select (
                $"{set.Name}-{(own % 2 == 0 ? "blocks" : "events")}",
                own,
                new Func<Study>(() => FalseAlarms.MadeUp(run.Item with { OnsetsFixed = false }, own))
            )
        );
    }

    /// <summary>The default's map of each run with its onsets as published, and the share that it holds of the voxels with z above 15 in all twelve.</summary>
    public static (BrainMap Map, double Covered)[] WithNoOptions(string data)
    {
        var runs = Load(data, shift: 0);
        var reference = ImageFile.Open(Path.Combine(data, "haxby", "reference", "glm_fixed12_z.nii.gz")).ReadVolume();
        return
        [
            .. from run in runs
            let map = new Calibrated().Map(run, Execution.Sequential)
            select (
                map,
                Confusion.Of(map.Active, [.. run.Mask.Offsets.Select(offset => reference[offset] > 15)]).Recall
            ),
        ];
    }

    private static void PublishLags(Laboratory laboratory) =>
        laboratory.Publish(
            new(
                "haxby-lags",
                "The default on each Haxby run with no options: its lag in seconds, and the share that its map holds of the voxels with z > 15 in nilearn's GLM of all 12 runs.",
                ["run", new("lag", "0"), new("covered", "0.00"), "voxels"],
                [
                    .. WithNoOptions(laboratory.Data)
                        .Select(
                            object?[] (run, r) => [r + 1, run.Map.Measures["lag"], run.Covered, run.Map.ActiveCount]
                        ),
                ]
            )
        );
}
