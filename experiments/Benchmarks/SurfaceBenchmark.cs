namespace FmriSvm.Experiments.Benchmarks;

/// <summary>`fmrisvm map` on a CIFTI run of the Human Connectome Project's size, beside a volume with the same values.</summary>
internal static class SurfaceBenchmark
{
    private const int Turns = 3;

    public static void Run(Bench bench)
    {
        if (Timed.PythonWith("nilearn") is not { } python)
        {
            bench.Say("skipped the surfaces: python3 with nilearn makes their files");
            return;
        }

        bench.Say("the surfaces");
        Timed.Program(python, Path.Combine(AppContext.BaseDirectory, "Benchmarks", "surface_run.py"), bench[""]);
        Timed Map(string name, params string[] args) =>
            Timed.Program(
                bench.Tool,
                [
                    "map",
                    .. args,
                    "--events",
                    bench["surface.tsv"],
                    "--threads",
                    Invariant($"{bench.Laboratory.Execution.Threads}"),
                    "--out",
                    bench[name],
                ]
            );
        var turns = Enumerable
            .Range(0, Turns)
            .Select(_ =>
                (
                    Surface: Map(
                        "of-surface",
                        bench["surface.dtseries.nii"],
                        "--surface",
                        bench["L.surf.gii"],
                        bench["R.surf.gii"]
                    ),
                    Volume: Map("of-box", bench["box.nii"], "--mask", bench["box-mask.nii"])
                )
            )
            .ToArray();
        var (surface, volume) = (
            Timed.Median(turns.Select(turn => turn.Surface)),
            Timed.Median(turns.Select(turn => turn.Volume))
        );
        bench.Laboratory.Publish(
            new(
                "bench-surface",
                Invariant(
                    $"The default as a whole command with its report, on 91,282 sites by 400 volumes. Medians of {Turns}."
                ),
                ["input", new("seconds", "0.00"), new("ratio", "0.00"), new("gigabytes", "0.00")],
                [
                    ["volume", volume.Seconds, 1.0, volume.Gigabytes],
                    ["cifti", surface.Seconds, surface.Seconds / volume.Seconds, surface.Gigabytes],
                ]
            )
        );
    }
}
