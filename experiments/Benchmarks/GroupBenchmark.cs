using System.Globalization;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>The three family-wise corrections of `fmrisvm group` on the 21 pain studies, beside nilearn.</summary>
internal static class GroupBenchmark
{
    private const string Flips = "400";
    private static readonly string[] Corrections = ["sign-flip", "cluster-mass", "tfce"];

    public static void Run(Bench bench)
    {
        var data = Path.Combine(bench.Laboratory.Data, "pain21");
        if (!Directory.Exists(data))
        {
            bench.Say($"skipped the group corrections: there is no {data}");
            return;
        }

        string[] images = [.. Directory.GetFiles(Path.Combine(data, "t")).Order(StringComparer.Ordinal)];
        var (mask, threads) = (Path.Combine(data, "mask.nii.gz"), Invariant($"{bench.Laboratory.Execution.Threads}"));
        Timed Ours(string correction) =>
            Timed.Program(
                bench.Tool,
                [
                    "group",
                    .. images,
                    "--method",
                    "glm",
                    "--mask",
                    mask,
                    "--correction",
                    correction,
                    "--flips",
                    Flips,
                    "--threads",
                    threads,
                    "--no-report",
                    "--out",
                    bench["group"],
                ]
            );
        var ours = Array.ConvertAll(Corrections, correction => Timed.Median(3, () => Ours(correction)));
        var peer = Timed.PythonWith("nilearn") is { } python
            ? Timed.Program(
                python,
                [
                    Path.Combine(AppContext.BaseDirectory, "Benchmarks", "nilearn_permutations.py"),
                    Flips,
                    threads,
                    mask,
                    .. images,
                ]
            )
            : null;

        // The tool's last line starts with the number of marked voxels, and the script prints the three numbers.
        static int Number(string line, int k) => int.Parse(line.Split(' ')[k], CultureInfo.InvariantCulture);
        object?[] Row(Timed timed, int k) =>
            [
                Corrections[k],
                timed.Seconds,
                Number(timed.Out.Trim().Split('\n')[^1], 0),
                null,
                peer is null ? null : Number(peer.Out, k),
            ];
        bench.Laboratory.Publish(
            new(
                "bench-group",
                $"One-sample tests of {images.Length} images with {Flips} sign flips. Ours are three whole commands, medians of 3; nilearn does all three in one call.",
                ["correction", new("seconds", "0.00"), "voxels", new("nilearn_seconds", "0.0"), "nilearn_voxels"],
                [.. ours.Select(Row), ["all three", ours.Sum(timed => timed.Seconds), null, peer?.Seconds, null]]
            )
        );
    }
}
