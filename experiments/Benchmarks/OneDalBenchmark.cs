using System.Globalization;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>Two-class RBF training beside Intel's oneDAL, as scikit-learn-intelex calls it.</summary>
internal static class OneDalBenchmark
{
    public static void Run(Bench bench)
    {
        var (python, threads) = (Timed.PythonWith("sklearnex"), Invariant($"{bench.Laboratory.Execution.Threads}"));
        object?[] Row((int Count, int Features) size)
        {
            var work = Invariant($"two-class RBF {size.Count} x {size.Features}");
            bench.Say(work);
            SolverProblem.Gaussians(size.Count, size.Features, 2.6).Write(bench["data"]);
            var ours = Timed.Median(3, () =>
                Timed.Program(bench.Tool, "svm", "train", "--threads", threads, bench["data"], bench["model"])
            );
            var peer = python is null
                ? [double.NaN, double.NaN]
                : Array.ConvertAll(
                    Timed
                        .Program(
                            python,
                            Path.Combine(AppContext.BaseDirectory, "Benchmarks", "onedal_svc.py"),
                            bench["data"],
                            threads
                        )
                        .Out.Split(' '),
                    word => double.Parse(word, CultureInfo.InvariantCulture)
                );
            return
            [
                work,
                ours.Seconds,
                ours.Gigabytes,
                peer[0],
                peer[0] / ours.Seconds,
                IO.LibSvm.ModelReader.Read(bench["model"]).SupportVectors.Count,
                peer[1],
            ];
        }

        bench.Laboratory.Publish(
            new(
                "bench-onedal",
                "Our whole command, from the file to the model, as a median of 3; and oneDAL's fit alone, on the same threads, once.\n"
                    + $"Two classes of unit normals 2.6 apart, with C = 1 and gamma = 1 / features.{(python is null ? " No python3 has scikit-learn-intelex, so oneDAL is skipped." : "")}",
                [
                    "work",
                    new("seconds", "0.00"),
                    new("gigabytes", "0.00"),
                    new("onedal_seconds", "0.00"),
                    new("ratio", "0.0"),
                    "support_vectors",
                    new("onedal_support_vectors", "0"),
                ],
                [.. new[] { (12_000, 120), (25_000, 16), (40_000, 60) }.Select(Row)]
            )
        );
    }
}
