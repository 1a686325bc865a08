using System.Globalization;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>The default of `fmrisvm group` on the 21 pain studies beside nilearn's t test, and on a thousand subjects of that size.</summary>
internal static class GroupMapBenchmark
{
    private const int Many = 1000;

    public static void Run(Bench bench)
    {
        var data = Path.Combine(bench.Laboratory.Data, "pain21");
        if (!Directory.Exists(data))
        {
            bench.Say($"skipped the group map: there is no {data}");
            return;
        }

        string[] images = [.. Directory.GetFiles(Path.Combine(data, "t")).Order(StringComparer.Ordinal)];
        var (mask, threads) = (Path.Combine(data, "mask.nii.gz"), Invariant($"{bench.Laboratory.Execution.Threads}"));
        Timed Ours(string[] maps, params string[] options) =>
            Timed.Program(
                bench.Tool,
                ["group", .. maps, "--mask", mask, .. options, "--threads", threads, "--out", bench["group"]]
            );
        var script = Path.Combine(AppContext.BaseDirectory, "Benchmarks", "nilearn_second_level.py");
        var peer = Timed.PythonWith("nilearn") is { } python
            ? Timed.Median(3, () => Timed.Program(python, [script, bench["nilearn.nii.gz"], mask, .. images]))
            : null;

        // Each program's last line starts with the number of marked voxels.
        static object?[] Row(string work, Timed? timed) =>
            [
                work,
                timed?.Seconds,
                timed?.Gigabytes,
                timed is null
                    ? null
                    : int.Parse(timed.Out.Trim().Split('\n')[^1].Split(' ')[0], CultureInfo.InvariantCulture),
            ];
        bench.Laboratory.Publish(
            new(
                "bench-group-map",
                "A group's mean on the 2 mm MNI grid, from files to files. The times for 21 subjects are medians of 3.",
                ["work", new("seconds", "0.0"), new("gigabytes", "0.00"), "voxels"],
                [
                    Row("21 subjects, with the report", Timed.Median(3, () => Ours(images))),
                    Row("21 subjects by glm, with the report", Timed.Median(3, () => Ours(images, "--method", "glm"))),
                    Row("nilearn's t test with FDR", peer),
                    Row(Invariant($"{Many} subjects, with the report"), Ours(Multiplied(bench, images))),
                ]
            )
        );
    }

    /// <summary>Each new subject is a real one plus unit noise, and lacks the voxels that the real one lacks.</summary>
    private static string[] Multiplied(Bench bench, string[] images)
    {
        bench.Say(Invariant($"writing {Many} subjects"));
        var real = Array.ConvertAll(images, path => ImageFile.Open(path, null).ReadVolume());
        var space = ImageFile.Open(images[0], null).Space;
        string Write(int subject)
        {
            var (random, path) = (new SplitMix64((ulong)subject), bench[Invariant($"sub-{subject}.nii.gz")]);
            var values = ImmutableArray.CreateRange(real[subject % real.Length], value =>
                Math.Abs(value) > 1e-6 ? value + (float)random.NextGaussian() : 0
            );
            NiftiWriter.Write(path, VolumeSequence.Of("effect", space, values), 0);
            return path;
        }

        return [.. bench.Laboratory.Execution.Map(Many, Write)];
    }
}
