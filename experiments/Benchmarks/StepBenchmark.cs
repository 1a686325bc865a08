using System.Globalization;
using FmriSvm.Experiments.Decoding;
using FmriSvm.Experiments.Groups;
using FmriSvm.Workflows.Backends;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>Preprocessing, decoding and the matrix back ends. Each workload has a process of its own, for its peak memory.</summary>
internal static class StepBenchmark
{
    /// <summary>The first argument of such a process; the workload's number, the back end and the threads follow.</summary>
    public const string Flag = "--workload";

    private static readonly Workload[] Workloads =
    [
        new("realign 200 volumes of 64 x 64 x 36", execution => PreprocessingWorkloads.Realignment(execution)),
        new("normalise that run to 2 mm", execution => PreprocessingWorkloads.Normalisation(execution)),
        new("wavelet denoising of that run", execution => PreprocessingWorkloads.Denoising(execution)),
        new("96 folds of SVM and KCCA, 1344 x 200000", execution => DecodingWorkloads.Folds(execution)),
        new("SIFT of 512 x 512", DecodingWorkloads.Keypoints, Repeats: 9),
        new(
            "Gram matrix of 1344 x 25600",
            execution => DecodingWorkloads.GramProduct(execution),
            OnEachBackend: true,
            Repeats: 3
        ),
        new(
            "eigenvectors of 1344 x 1344",
            execution => DecodingWorkloads.Eigenproblem(execution),
            OnEachBackend: true,
            Repeats: 3
        ),
    ];

    private static readonly string[] Backends = ["managed", "openblas", "mkl"];

    private sealed record Workload(
        string Name,
        Func<Execution, Action> Prepare,
        bool OnEachBackend = false,
        int Repeats = 1
    );

    public static void Run(Bench bench) =>
        bench.Laboratory.Publish(
            new(
                "bench-steps",
                "Steps on simulated data in memory. The peak memory includes the data; short steps are medians of 3 to 9 runs.",
                ["work", "backend", new("seconds", "0.00"), new("gigabytes", "0.00"), "note"],
                [
                    .. from entry in Workloads.Index()
                    from backend in entry.Item.OnEachBackend ? Backends : Backends[..1]
                    select Row(bench, entry.Index, backend),
                ]
            )
        );

    /// <summary>Prints the seconds of one workload.</summary>
    public static void RunOne(string[] args, TextWriter output)
    {
        var workload = Workloads[int.Parse(args[0], CultureInfo.InvariantCulture)];
        var work = workload.Prepare(
            new() { Backend = Backend.Choose(args[1]), Threads = int.Parse(args[2], CultureInfo.InvariantCulture) }
        );
        output.Write(Invariant($"{Timed.Median(workload.Repeats, () => Timed.Work(work)).Seconds}"));
    }

    private static object?[] Row(Bench bench, int number, string backend)
    {
        var workload = Workloads[number];
        bench.Say($"{workload.Name}, {backend}");
        try
        {
            Backend.Choose(backend);
        }
        catch (InvalidInputException)
        {
            return [workload.Name, backend, null, null, "skipped: no library"];
        }

        // The setting of the garbage collector that the tool has.
        Environment.SetEnvironmentVariable("DOTNET_GCConserveMemory", "7");
        var run = Timed.Program(
            "dotnet",
            typeof(StepBenchmark).Assembly.Location,
            Flag,
            Invariant($"{number}"),
            backend,
            Invariant($"{bench.Laboratory.Execution.Threads}")
        );
        return [workload.Name, backend, double.Parse(run.Out, CultureInfo.InvariantCulture), run.Gigabytes, ""];
    }
}
