using System.IO.Compression;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>`fmrisvm map` from file to file, beside nilearn, and how it grows with the scan.</summary>
internal sealed class MapBenchmark(Bench bench)
{
    private const int Volumes = 200;

    public static void Run(Bench bench) => new MapBenchmark(bench).Run();

    /// <summary>MNI's brain at 2 mm, or without the template a made-up one of its size.</summary>
    public static Mask Brain(Bench bench)
    {
        var template = Path.Combine(bench.Laboratory.Data, "templates", "mni152_2009a_sym_brainmask_2mm.nii.gz");
        return File.Exists(template) && ImageFile.Open(template) is var file && file.ReadVolume() is var values
            ? new Mask(file.Space.Grid, offset => values[offset] > 0)
            : Phantoms.BrainOf(236_000);
    }

    private void Run()
    {
        var brain = Brain(bench);
        var phantom = Save(Phantoms.WholeBrain(brain, Volumes, 1, bench.Laboratory.Execution), "a whole brain");

        // The three take turns, so that a change in the machine's speed meets all alike.
        var python = Timed.PythonWith("nilearn");
        var turns = Enumerable
            .Range(0, 3)
            .Select(_ =>
                (
                    Reported: Map(report: true),
                    Ours: Map(),
                    Peer: python is null
                        ? null
                        : Timed.Program(
                            python,
                            Path.Combine(AppContext.BaseDirectory, "Benchmarks", "nilearn_glm.py"),
                            bench[""]
                        )
                )
            )
            .ToArray();
        var ours = Timed.Median(turns.Select(turn => turn.Ours));
        object?[] Row(string work, Timed timed, double? dice = null, Timed? against = null) =>
            [work, timed.Seconds, timed.Gigabytes, timed.Seconds / against?.Seconds, dice];

        List<object?[]> rows =
        [
            Row(
                Invariant($"map {brain.Count} voxels x {Volumes} volumes"),
                ours,
                Dice("map/active.nii.gz", phantom),
                ours
            ),
            python is null
                ? ["nilearn: skipped, for no python3 has it", null, null, null, null]
                : Row(
                    "nilearn",
                    Timed.Median(turns.Select(turn => turn.Peer).OfType<Timed>()),
                    Dice("nilearn.nii.gz", phantom),
                    ours
                ),
            Row("inflating the input alone", Timed.Median(3, () => Timed.Work(Inflate)), null, ours),
            Row("map with the report", Timed.Median(turns.Select(turn => turn.Reported)), null, ours),
        ];
        foreach (var (mask, volumes) in new[] { (brain, 10 * Volumes), (Phantoms.BrainOf(10 * brain.Count), Volumes) })
        {
            var work = Invariant($"map {mask.Count} voxels x {volumes} volumes");
            var large = Save(Phantoms.WholeBrain(mask, volumes, 1, bench.Laboratory.Execution), work);
            rows.Add(Row(work, Timed.Median(3, () => Map()), Dice("map/active.nii.gz", large), ours));
        }

        rows.Add(Row("fmrisvm --help", Timed.Median(9, () => Timed.Program(bench.Tool, "--help"))));
        if ((bench.Laboratory with { OneOfAll = true }).HasData("haxby"))
        {
            var stem = Path.Combine(
                bench.Laboratory.Data,
                "haxby",
                "bids",
                "sub-1",
                "func",
                "sub-1_task-objectviewing_run-01"
            );
            string[] args =
            [
                "map",
                $"{stem}_bold.nii.gz",
                "--events",
                $"{stem}_events.tsv",
                "--no-report",
                "--out",
                bench["real"],
            ];
            rows.Add(Row("map one Haxby slice", Timed.Median(5, () => Timed.Program(bench.Tool, args))));
        }

        bench.Laboratory.Publish(
            new(
                "bench-map",
                "Whole commands, with the default method and no report unless it is named. The simulated scans are int16 .nii.gz, realigned already, and zero outside the mask.\n"
                    + "Medians of 3 to 9 runs. The ratio is to the first row's time. Dice is against the truth.",
                ["work", new("seconds", "0.000"), new("gigabytes", "0.00"), new("ratio", "0.00"), new("dice", "0.000")],
                [.. rows]
            )
        );
        bench.PublishStages("bench-stages", "the whole-brain run", ours);
    }

    private (Mask Mask, ImmutableArray<bool> Truth) Save(Phantom phantom, string work)
    {
        bench.Say(work);
        var (mask, run, space) = (phantom.Study.Mask, phantom.Study.Runs[0], new ImageSpace(phantom.Study.Mask.Grid));
        NiftiWriter.WriteInt16(
            bench["bold.nii.gz"],
            VolumeSequence.Of("bold", space, mask, run.Series),
            run.Timing.RepetitionTime
        );
        NiftiWriter.WriteLabels(bench["mask.nii.gz"], space, mask, _ => true);
        EventTable.Write(bench["events.tsv"], run.Events);
        return (mask, phantom.Truth);
    }

    private Timed Map(bool report = false) =>
        Timed.Program(
            bench.Tool,
            [
                "map",
                bench["bold.nii.gz"],
                "--events",
                bench["events.tsv"],
                "--mask",
                bench["mask.nii.gz"],
                "--no-realign",
                "--out",
                bench["map"],
                "--threads",
                Invariant($"{bench.Laboratory.Execution.Threads}"),
                .. report ? Array.Empty<string>() : ["--no-report"],
            ]
        );

    private void Inflate()
    {
        using var stream = new GZipStream(File.OpenRead(bench["bold.nii.gz"]), CompressionMode.Decompress);
        stream.CopyTo(Stream.Null, 1 << 20);
    }

    private double Dice(string image, (Mask Mask, ImmutableArray<bool> Truth) phantom)
    {
        var values = ImageFile.Open(bench[image]).ReadVolume();
        return Confusion.Of([.. phantom.Mask.Offsets.Select(offset => values[offset] > 0)], phantom.Truth).Dice;
    }
}
