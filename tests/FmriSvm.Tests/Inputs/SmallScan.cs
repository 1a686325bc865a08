using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Inputs;

/// <summary>A run of 8 x 8 x 2 voxels and 48 volumes, in which a patch of 18 voxels responds to the condition go.</summary>
internal static class SmallScan
{
    public const int Voxels = 128;
    public const int Volumes = 48;
    public const string Events =
        "onset\tduration\ttrial_type\n10.5\t12\tgo\n32.5\t12\tidle\n60.5\t12\tgo\n82.5\t12\tidle\n";

    private static readonly double[] Values = Simulate();

    public static RawImage Bold { get; } = new() { Dim = [4, 8, 8, 2, Volumes], Value = i => Values[i] };

    public static RawImage Mask { get; } =
        new()
        {
            Dim = [3, 8, 8, 2],
            DataType = 2,
            Value = _ => 1,
        };

    public static bool Responds(int voxel) => voxel % 8 is >= 1 and <= 3 && voxel / 8 % 8 is >= 2 and <= 4;

    /// <summary>Saves the three files, and returns the arguments that name them.</summary>
    public static string[] Save(Scratch files, RawImage bold = null, RawImage mask = null, string events = Events) =>
        [
            (bold ?? Bold).Save(files, "bold"),
            "--events",
            files.Write("events.tsv", events),
            "--mask",
            (mask ?? Mask).Save(files, "mask"),
        ];

    /// <summary>The command line of a quick map into the folder out.</summary>
    public static string[] Map(Scratch files, params string[] args) =>
        ["map", .. args, "--method", "glm", "--no-report", "--threads", "1", "--quiet", "--out", files["out"]];

    private static double[] Simulate()
    {
        var response = Hrf.Convolve([new(10.5, 12, "go"), new(60.5, 12, "go")], new(2.5), Volumes);
        var random = new SplitMix64(1);
        return
        [
            .. Enumerable
                .Range(0, Voxels * Volumes)
                .Select(i =>
                    Math.Round(
                        1000 + (20 * random.NextUniform()) + (Responds(i % Voxels) ? 60 * response[i / Voxels] : 0)
                    )
                ),
        ];
    }
}
