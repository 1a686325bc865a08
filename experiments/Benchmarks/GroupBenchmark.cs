using System.Globalization;
using FmriSvm.IO.Images;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>The three family-wise corrections of `fmrisvm group` on the 21 pain studies, and TFCE beside MRtrix3's mrclusterstats.</summary>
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
        var peer = Mrtrix(bench, images, mask, threads);

        // The tool's last line starts with the number of marked voxels.
        object?[] Row(Timed timed, string correction) =>
            [
                correction,
                timed.Seconds,
                timed.Gigabytes,
                int.Parse(timed.Out.Trim().Split('\n')[^1].Split(' ')[0], CultureInfo.InvariantCulture),
                correction == "tfce" ? peer?.Timed.Seconds / timed.Seconds : null,
            ];
        bench.Laboratory.Publish(
            new(
                "bench-group",
                $"One-sample tests of {images.Length} images with {Flips} sign flips, as whole commands. Ours are medians of 3. The ratio is MRtrix3's time over ours.",
                ["correction", new("seconds", "0.00"), new("gigabytes", "0.00"), "voxels", new("ratio", "0.0")],
                [
                    .. ours.Zip(Corrections, Row),
                    [
                        peer is null ? "mrclusterstats: skipped, for it is not on the PATH" : "tfce by mrclusterstats",
                        peer?.Timed.Seconds,
                        peer?.Timed.Gigabytes,
                        peer?.Voxels,
                        null,
                    ],
                ]
            )
        );
    }

    /// <summary>The same test by MRtrix3, whose TFCE has the same exponents and sums steps of 0.1.</summary>
    private static (Timed Timed, int Voxels)? Mrtrix(Bench bench, string[] images, string mask, string threads)
    {
        if (Timed.Find("mrclusterstats") is not { } program)
        {
            return null;
        }

        bench.Say("TFCE by MRtrix3");

        // It takes each path as relative to the list.
        File.WriteAllLines(bench["images.txt"], images.Select(image => Path.GetRelativePath(bench[""], image)));
        File.WriteAllLines(bench["design.txt"], images.Select(_ => "1"));
        File.WriteAllLines(bench["contrast.txt"], ["1"]);
        var timed = Timed.Program(
            program,
            [
                bench["images.txt"],
                bench["design.txt"],
                bench["contrast.txt"],
                mask,
                bench["mrtrix-"],
                "-errors",
                "ise",
                "-nshuffles",
                Flips,
                "-nthreads",
                threads,
                "-quiet",
            ]
        );
        Timed.Program("mrconvert", bench["mrtrix-fwe_1mpvalue.mif"], bench["mrtrix.nii"], "-quiet");
        return (timed, ImageFile.Open(bench["mrtrix.nii"]).ReadVolume().Count(value => value >= 0.95f));
    }
}
