using FmriSvm.IO.Images;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>`fmrisvm decode --searchlight 8` on a slice beside nilearn, and on a whole brain.</summary>
internal static class SearchlightBenchmark
{
    private const string Radius = "8";

    public static void Run(Bench bench)
    {
        var laboratory = bench.Laboratory;
        if (!laboratory.HasData("haxby", "pictures"))
        {
            return;
        }

        var threads = Invariant($"{laboratory.Execution.Threads}");
        var (slice, brain, mask) = (
            Path.Combine(laboratory.Data, "haxby", "bids", "sub-1", "func"),
            Path.Combine(laboratory.Data, "pictures", "sub-01", "func"),
            Path.Combine(laboratory.Data, "haxby", "mask.nii.gz")
        );
        Timed Ours(string folder, string name, params string[] options) =>
            Timed.Program(
                bench.Tool,
                [
                    "decode",
                    .. Directory.GetFiles(folder, "*_bold.nii.gz").Order(StringComparer.Ordinal),
                    "--events",
                    .. Directory.GetFiles(folder, "*_events.tsv").Order(StringComparer.Ordinal),
                    "--searchlight",
                    Radius,
                    "--threads",
                    threads,
                    "--out",
                    bench[name],
                    .. options,
                ]
            );
        ImmutableArray<float> Image(string name) => ImageFile.Open(bench[name]).ReadVolume();
        int Centres(string name) => Image($"{name}/mask.nii.gz").Count(inside => inside != 0);

        bench.Say("the searchlights");
        var ours = Timed.Median(5, () =>
            Ours(slice, "slice", "--condition", "face", "house", "--delay", "0", "--mask", mask)
        );
        var script = Path.Combine(AppContext.BaseDirectory, "Benchmarks", "nilearn_searchlight.py");
        var peer = Timed.PythonWith("nilearn") is { } python
            ? Timed.Program(python, script, slice, mask, Radius, threads, bench["nilearn.nii.gz"], "face", "house")
            : null;
        double? difference = peer is null
            ? null
            : Image("slice/accuracy.nii.gz").Zip(Image("nilearn.nii.gz"), (a, b) => Math.Abs(a - b)).Sum()
                / Centres("slice");
        Timed Whole(string name, params string[] steps) =>
            Timed.Median(3, () => Ours(brain, name, ["--condition", "dog", "scissors", "--delay", "2", .. steps]));
        var (whole, unprocessed) = (Whole("brain"), Whole("unprocessed", "--no-realign", "--no-slice-timing"));
        laboratory.Publish(
            new(
                "bench-searchlight",
                $"Searchlights of {Radius} mm as whole commands, with the report. The slice's time is a median of 5, and the others of 3.",
                [
                    "data",
                    "spheres",
                    new("seconds", "0.00"),
                    new("gigabytes", "0.00"),
                    new("nilearn_seconds", "0.0"),
                    new("ratio", "0.0"),
                    new("mean_difference", "0.00000"),
                ],
                [
                    [
                        "haxby",
                        Centres("slice"),
                        ours.Seconds,
                        ours.Gigabytes,
                        peer?.Seconds,
                        peer?.Seconds / ours.Seconds,
                        difference,
                    ],
                    ["pictures", Centres("brain"), whole.Seconds, whole.Gigabytes, null, null, null],
                    [
                        "pictures without preprocessing",
                        Centres("unprocessed"),
                        unprocessed.Seconds,
                        unprocessed.Gigabytes,
                        null,
                        null,
                        null,
                    ],
                ]
            )
        );
    }
}
