namespace FmriSvm.Experiments.Benchmarks;

/// <summary>`fmrisvm map` with one contrast and with eight, on a real run of three conditions.</summary>
internal static class ContrastBenchmark
{
    private static readonly string[] Contrasts =
    [
        "dog",
        "scissors",
        "noise",
        "dog-scissors",
        "dog-noise",
        "dog+scissors-noise",
        "dog-2*noise",
        "dog+scissors+noise",
    ];

    public static void Run(Bench bench)
    {
        var run = Path.Combine(bench.Laboratory.Data, "pictures", "sub-01", "func", "sub-01_task-pictures_run-1");
        if (!File.Exists($"{run}_events.tsv"))
        {
            bench.Say($"skipped the contrasts: there is no {run}_events.tsv");
            return;
        }

        // Each result gets a new folder, or it would pay for checking and deleting the one before it.
        var results = 0;
        Timed Map(string method, int count) =>
            Timed.Program(
                bench.Tool,
                [
                    "map",
                    $"{run}_bold.nii.gz",
                    "--events",
                    $"{run}_events.tsv",
                    "--no-realign",
                    "--method",
                    method,
                    .. Contrasts.Take(count).SelectMany((text, k) => new[] { "--contrast", Invariant($"c{k}={text}") }),
                    "--threads",
                    Invariant($"{bench.Laboratory.Execution.Threads}"),
                    "--out",
                    bench[Invariant($"contrasts-{++results}")],
                ]
            );

        // The two take turns, so that a change in the machine's speed meets both alike.
        object?[] Row(string method)
        {
            var turns = Enumerable
                .Range(0, 5)
                .Select(_ => (One: Map(method, 1), All: Map(method, Contrasts.Length)))
                .ToArray();
            var (one, all) = (
                Timed.Median(turns.Select(turn => turn.One)),
                Timed.Median(turns.Select(turn => turn.All))
            );
            return [method, one.Seconds, all.Seconds, all.Seconds / one.Seconds, all.Gigabytes];
        }

        bench.Laboratory.Publish(
            new(
                "bench-contrasts",
                "Whole commands with their reports and --no-realign, for one contrast and for eight, on run 1 of the pictures study. Medians of 5.",
                [
                    "method",
                    new("one_seconds", "0.00"),
                    new("eight_seconds", "0.00"),
                    new("ratio", "0.00"),
                    new("gigabytes", "0.00"),
                ],
                [Row("calibrated"), Row("glm")]
            )
        );
    }
}
