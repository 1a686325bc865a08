using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>`fmrisvm connect` from file to file, beside nilearn.</summary>
internal static class ConnectBenchmark
{
    private const int Volumes = 600;
    private const int Parcels = 400;

    public static void Run(Bench bench)
    {
        var brain = MapBenchmark.Brain(bench);
        bench.Say("a resting brain");
        Save(bench, brain);
        var python = Timed.PythonWith("nilearn");
        Timed Connect(params string[] more) =>
            Timed.Program(
                bench.Tool,
                [
                    "connect",
                    bench["bold.nii.gz"],
                    "--atlas",
                    bench["atlas.nii.gz"],
                    "--mask",
                    bench["mask.nii.gz"],
                    "--confounds",
                    bench["confounds.tsv"],
                    .. "--cleaning 36p --high-pass 0.01Hz --low-pass 0.08 --threads".Split(' '),
                    Invariant($"{bench.Laboratory.Execution.Threads}"),
                    "--out",
                    bench["matrix"],
                    .. more,
                ]
            );
        Timed? Peer() =>
            python is null
                ? null
                : Timed.Program(
                    python,
                    Path.Combine(AppContext.BaseDirectory, "Benchmarks", "nilearn_connect.py"),
                    bench[""],
                    bench["bold.nii.gz"]
                );

        // They take turns, so that a change in the machine's speed meets all alike.
        var turns = Enumerable
            .Range(0, 3)
            .Select(_ => new[] { Connect("--no-local-maps", "--no-report"), Peer(), Connect() })
            .ToArray();
        Timed? Median(int k) =>
            turns[0][k] is null ? null : Timed.Median(turns.Select(turn => turn[k]).OfType<Timed>());
        object?[] Row(string work, int k) =>
            [work, Median(k)?.Seconds, Median(k)?.Gigabytes, Median(k)?.Seconds / Median(0)?.Seconds];
        bench.Laboratory.Publish(
            new(
                "bench-connect",
                Invariant(
                    $"Whole commands for a matrix of {Parcels} parcels, from {brain.Count} voxels x {Volumes} volumes in int16 .nii.gz, with 36 confounds and a band-pass. Medians of 3."
                ),
                ["work", new("seconds", "0.00"), new("gigabytes", "0.00"), new("ratio", "0.00")],
                [Row("connect", 0), Row("nilearn", 1), Row("connect with ALFF, ReHo and the report", 2)]
            )
        );
    }

    /// <summary>The scan, its mask and confounds, and an atlas in which each voxel belongs to the nearest of some random ones.</summary>
    private static void Save(Bench bench, Mask brain)
    {
        var (space, random) = (new ImageSpace(brain.Grid), new SplitMix64(1));
        var run = Phantoms.WholeBrain(brain, Volumes, 1, bench.Laboratory.Execution).Study.Runs[0];
        NiftiWriter.WriteInt16(bench["bold.nii.gz"], VolumeSequence.Of("bold", space, brain, run.Series), 2);
        NiftiWriter.WriteLabels(bench["mask.nii.gz"], space, brain, _ => true);
        Position[] centres =
        [
            .. random.Shuffled(Enumerable.Range(0, brain.Count)).Take(Parcels).Select(brain.PositionOf),
        ];
        float Parcel(Position place) => 1 + Enumerable.Range(0, Parcels).MinBy(k => (centres[k] - place).Length);
        NiftiWriter.WriteInt16(
            bench["atlas.nii.gz"],
            VolumeSequence.Of("atlas", space, brain.Unmask(voxel => Parcel(brain.PositionOf(voxel)))),
            0
        );
        string[] names =
        [
            "trans_x",
            "trans_y",
            "trans_z",
            "rot_x",
            "rot_y",
            "rot_z",
            "white_matter",
            "csf",
            "global_signal",
        ];
        TableWriter.Write(
            bench["confounds.tsv"],
            names,
            Enumerable.Range(0, Volumes).Select(_ => names.Select(object? (_) => 0.001 * random.NextGaussian()))
        );
    }
}
