using System.Globalization;

namespace FmriSvm.Experiments.Benchmarks;

/// <summary>The Python package's SVC beside scikit-learn's, in the same script.</summary>
internal static class PythonBenchmark
{
    public static void Run(Bench bench)
    {
        if (Timed.PythonWith("fmrisvm") is not { } python)
        {
            bench.Say("no python3 has the package fmrisvm, so its estimators are skipped");
            return;
        }

        var script = Path.Combine(AppContext.BaseDirectory, "Benchmarks", "cross_validate.py");
        double[] Median(string module, int jobs) =>
            Enumerable
                .Range(0, 3)
                .Select(_ => Timed.Program(python, script, module, bench["data"], Invariant($"{jobs}")).Out.Split(' '))
                .Select(words => Array.ConvertAll(words, word => double.Parse(word, CultureInfo.InvariantCulture)))
                .OrderBy(figures => figures[0])
                .ElementAt(1);

        object?[] Row((string Name, double Distance) classes)
        {
            bench.Say($"cross-validation, {classes.Name}");
            SolverProblem.Gaussians(9_000, 30, classes.Distance).Write(bench["data"]);
            var (ours, theirs) = (Median("fmrisvm.svm", 1), Median("sklearn.svm", 1));
            var shared = Median("sklearn.svm", bench.Laboratory.Execution.Threads);
            return [classes.Name, ours[0], theirs[0], theirs[0] / ours[0], shared[0], ours[1], theirs[1]];
        }

        bench.Laboratory.Publish(
            new(
                "bench-python",
                "Five-fold cross_val_score of SVC() on 9,000 x 30 unit normals in two classes, as a median of 3.\n"
                    + "scikit-learn's solver has one thread, so it is also timed with n_jobs set to the number of ours.",
                [
                    "classes",
                    new("seconds", "0.00"),
                    new("sklearn_seconds", "0.00"),
                    new("ratio", "0.0"),
                    new("sklearn_n_jobs_seconds", "0.00"),
                    new("accuracy", "0.0000"),
                    new("sklearn_accuracy", "0.0000"),
                ],
                [.. new[] { ("1.3 apart", 1.3), ("2.6 apart", 2.6) }.Select(Row)]
            )
        );
    }
}
