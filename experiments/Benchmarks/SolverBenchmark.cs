using System.Globalization;
using System.Text.RegularExpressions;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>The solver beside LIBSVM's svm-train and svm-predict, on the same data and with the same ε and 2 GB of cache.</summary>
internal static partial class SolverBenchmark
{
    public static void Run(Bench bench) =>
        Publish(
            bench,
            "bench-solver",
            [
                .. OneClass(bench, SolverProblem.Voxels(59_000, bench.Laboratory.Execution)),
                TwoClass(bench, "RBF", SolverProblem.Gaussians(10_000, 100, 2)),
                TwoClass(bench, "RBF", SolverProblem.Gaussians(20_000, 20, 2)),
            ]
        );

    /// <summary>Problems on which LIBSVM takes a quarter of an hour.</summary>
    public static void RunLarge(Bench bench) =>
        Publish(
            bench,
            "bench-solver-large",
            [
                OneClass(bench, SolverProblem.Voxels(236_000, bench.Laboratory.Execution)).First(),
                TwoClass(bench, "linear", SolverProblem.Gaussians(1344, 100_000, 8, linear: true)),
            ]
        );

    private static void Publish(Bench bench, string name, ImmutableArray<object?[]> rows) =>
        bench.Laboratory.Publish(
            new(
                name,
                "Seconds beside LIBSVM, which has one thread; ours are medians of 5 runs. In-process rows leave out both sides' reading of files.\n"
                    + "One-class rows train and score; two-class rows train. Agreement is the share of equal labels, or 1 less the objectives' relative difference.",
                [
                    "work",
                    new("seconds", "0.000"),
                    new("libsvm_seconds", "0.0"),
                    new("ratio", "0.0"),
                    new("agreement", "0.000000"),
                    "note",
                ],
                rows
            )
        );

    private static IEnumerable<object?[]> OneClass(Bench bench, SolverProblem problem)
    {
        const double LeastEqualLabels = 0.9995;
        var work = Invariant($"one-class {problem.Features.RowCount} x {problem.Features.ColumnCount}");
        var (seconds, solution) = Solve(bench, work, problem);
        var (data, model, output) = (bench["data"], bench["model"], bench["labels"]);
        double Commands(string train, string predict, params string[][] verbs) =>
            Timed.Program(train, [.. verbs[0], .. problem.Options, data, model]).Seconds
            + Timed.Program(predict, [.. verbs[1], data, model, output]).Seconds;
        bool[] Inliers() => [.. File.ReadLines(output).Select(line => line == "1")];

        var (peer, theirs) = HasLibSvm ? (Commands("svm-train", "svm-predict", [], []), Inliers()) : (double.NaN, []);
        double Equal(IEnumerable<bool> ours) =>
            HasLibSvm ? ours.Zip(theirs).Average(pair => pair.First == pair.Second ? 1.0 : 0) : double.NaN;
        yield return Row(
            $"{work}, in process",
            seconds,
            peer - (2 * Reading(bench, problem)),
            Equal(solution.DecisionValues.Select(f => f > 0)),
            LeastEqualLabels
        );
        var commands = Timed.Median(5, () =>
            new(Commands(bench.Tool, bench.Tool, ["svm", "train"], ["svm", "predict"]))
        );
        yield return Row($"{work}, commands", commands.Seconds, peer, Equal(Inliers()), LeastEqualLabels);
    }

    private static object?[] TwoClass(Bench bench, string kernel, SolverProblem problem)
    {
        var work = Invariant($"two-class {kernel} {problem.Features.RowCount} x {problem.Features.ColumnCount}");
        var (seconds, solution) = Solve(bench, work, problem);
        if (!HasLibSvm)
        {
            return Row(work, seconds, double.NaN, double.NaN, 0);
        }

        // svm-train creates the model file once it has solved the problem, so the time until then leaves out the writing.
        var started = DateTime.UtcNow;
        using var watcher = new FileSystemWatcher(bench[""], "model") { EnableRaisingEvents = true };
        var solved = new TaskCompletionSource<DateTime>();
        watcher.Created += (_, _) => solved.TrySetResult(DateTime.UtcNow);
        var peer = Timed.Program("svm-train", [.. problem.Options[1..], bench["data"], bench["model"]]);
        var objective = double.Parse(Objective().Match(peer.Out).Groups[1].Value, CultureInfo.InvariantCulture);

        // LIBSVM prints six decimals.
        var difference = Math.Max(0, Math.Abs(solution.Status.Objective - objective) - 5e-7) / Math.Abs(objective);
        return Row(
            $"{work}, in process",
            seconds,
            (solved.Task.Result - started).TotalSeconds - Reading(bench, problem),
            1 - difference,
            1 - 1e-4
        );
    }

    private static bool HasLibSvm => Timed.Find("svm-train") is not null;

    private static (double Seconds, DualSolution Solution) Solve(Bench bench, string work, SolverProblem problem)
    {
        bench.Say(work);
        problem.Write(bench["data"]);
        File.Delete(bench["model"]);
        var solution = problem.Solve(bench.Laboratory.Execution);
        return (Timed.Median(5, () => Timed.Work(() => problem.Solve(bench.Laboratory.Execution))).Seconds, solution);
    }

    /// <summary>
    /// The time that svm-train takes to read the data. With a huge tolerance it stops before its first step, so reading
    /// is all that it does.
    /// </summary>
    private static double Reading(Bench bench, SolverProblem problem) =>
        HasLibSvm
            ? Timed
                .Program("svm-train", [.. problem.Options, "-s", "0", "-e", "1e9", bench["data"], bench["empty"]])
                .Seconds
            : double.NaN;

    private static object?[] Row(string work, double seconds, double peer, double agreement, double leastAgreement) =>
        [
            work,
            seconds,
            peer,
            peer / seconds,
            agreement,
            double.IsNaN(peer) ? "skipped: no svm-train"
            : agreement < leastAgreement ? "answers differ"
            : "",
        ];

    [GeneratedRegex(@"obj = (-?[0-9.]+)")]
    private static partial Regex Objective();
}
