using System.Globalization;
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

    private void Run()
    {
        var template = Path.Combine(bench.Laboratory.Data, "templates", "mni152_2009a_sym_brainmask_2mm.nii.gz");
        var brain =
            File.Exists(template) && ImageFile.Open(template) is var file && file.ReadVolume() is var values
                ? new Mask(file.Space.Grid, offset => values[offset] > 0)
                : Phantoms.BrainOf(236_000);
        var phantom = Save(Phantoms.WholeBrain(brain, Volumes, 1, bench.Laboratory.Execution), "a whole brain");

        // The three take turns, so that a change in the machine's speed meets all alike.
        var python = PythonWithNilearn();
        var turns = Enumerable
            .Range(0, 5)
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
        var (ours, reported) = (
            Timed.Median(turns.Select(turn => turn.Ours)),
            Timed.Median(turns.Select(turn => turn.Reported))
        );
        var peer = python is null ? null : Timed.Median(turns.Select(turn => turn.Peer).OfType<Timed>());
        var (dice, floor) = (Dice("map/active.nii.gz", phantom), Timed.Median(3, () => Timed.Work(Inflate)));
        object?[] Row(string work, Timed timed, double? ratio, string target, bool? met, double? overlap = null) =>
            [
                work,
                timed.Seconds,
                timed.Gigabytes,
                ratio,
                overlap,
                target,
                met switch
                {
                    null => "",
                    true => "met",
                    false => "missed",
                },
            ];
        List<object?[]> rows =
        [
            Row(
                Invariant($"map {brain.Count} voxels x {Volumes} volumes"),
                ours,
                null,
                "1 GB",
                ours.Gigabytes < 1,
                dice
            ),
            peer is null
                ? ["nilearn", null, null, null, null, "4 times ours", "skipped: no python3 with nilearn"]
                : Row(
                    "nilearn",
                    peer,
                    peer.Seconds / ours.Seconds,
                    "4 times ours",
                    peer.Seconds >= 4 * ours.Seconds,
                    Dice("nilearn.nii.gz", phantom)
                ),
            Row("inflating the input alone", floor, floor.Seconds / ours.Seconds, "", null),
            Row(
                "map with the report",
                reported,
                reported.Seconds / ours.Seconds,
                "2 s more",
                reported.Seconds - ours.Seconds < 2
            ),
        ];

        foreach (var (mask, volumes) in new[] { (brain, 10 * Volumes), (Phantoms.BrainOf(10 * brain.Count), Volumes) })
        {
            var work = Invariant($"map {mask.Count} voxels x {volumes} volumes");
            var large = Save(Phantoms.WholeBrain(mask, volumes, 1, bench.Laboratory.Execution), work);
            var (timed, limit) = (
                Map(),
                (1.5 * sizeof(float) * mask.Count * volumes / 1e9) + (0.7 * mask.Count / 250_000)
            );
            var ratio = timed.Seconds / ours.Seconds;
            rows.Add(
                Row(
                    work,
                    timed,
                    ratio,
                    Invariant($"12 times; {limit:0.0} GB"),
                    ratio <= 12 && timed.Gigabytes <= limit,
                    Dice("map/active.nii.gz", large)
                )
            );
        }

        var slice = Save(Phantoms.Create("task", 1, Execution.Sequential), "a slice");
        var (small, help) = (Timed.Median(9, () => Map()), Timed.Median(9, () => Timed.Program(bench.Tool, "--help")));
        rows.Add(Row("map one slice", small, null, "0.5 s", small.Seconds <= 0.5, Dice("map/active.nii.gz", slice)));
        rows.Add(Row("fmrisvm --help", help, null, "0.15 s", help.Seconds <= 0.15));
        bench.Laboratory.Publish(
            new(
                "bench-map",
                "Whole commands on simulated int16 .nii.gz scans that are zero outside the mask, with the default method and no report unless it is named.\n"
                    + "Medians of 3 to 9 runs; the tenfold scans ran once. The ratio is to the first row's time, and Dice is against the truth.",
                [
                    "work",
                    new("seconds", "0.00"),
                    new("gigabytes", "0.00"),
                    new("ratio", "0.00"),
                    new("dice", "0.000"),
                    "target",
                    "verdict",
                ],
                [.. rows]
            )
        );
        PublishStages(ours);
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
                "--out",
                bench["map"],
                "--threads",
                Invariant($"{bench.Laboratory.Execution.Threads}"),
                .. report ? Array.Empty<string>() : ["--no-report"],
            ]
        );

    public static string? PythonWithNilearn()
    {
        const string Probe = "import importlib.util as u; print(u.find_spec('nilearn') is not None)";
        return Timed.Find("python3") is { } python && Timed.Program(python, "-c", Probe).Out.Trim() == "True"
            ? python
            : null;
    }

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

    /// <summary>The tool's progress lines read `[  0.26 s] Reading the scans`.</summary>
    private void PublishStages(Timed run)
    {
        (string Name, double Start)[] stages =
        [
            .. run
                .Error.Split('\n')
                .Where(line => line.StartsWith('['))
                .Select(line => line[1..].Split(" s] "))
                .Select(parts => (parts[1].Trim(), double.Parse(parts[0], CultureInfo.InvariantCulture)))
                .Prepend(("Opening the files", 0)),
        ];
        var ends = stages.Skip(1).Select(stage => stage.Start).Append(run.Seconds);
        bench.Laboratory.Publish(
            new(
                "bench-stages",
                "The stages of the whole-brain run. The last also holds the runtime's start and exit.",
                ["stage", new("seconds", "0.00")],
                [.. stages.Zip(ends, object?[] (stage, end) => [stage.Name, end - stage.Start])]
            )
        );
    }
}
