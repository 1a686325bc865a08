using System.Collections.Concurrent;

namespace FmriSvm.Imaging.Analysis;

/// <summary>Runs several named pieces of work at once. They share the threads, and each stage is reported under its name.</summary>
internal static class SideBySide
{
    /// <summary><c>work(k, execution)</c> for each name, no more than <paramref name="atOnce"/> at a time.</summary>
    public static T[] Map<T>(
        IReadOnlyList<string?> names,
        int atOnce,
        Func<int, Execution, T> work,
        Execution execution
    )
    {
        var workers = Math.Min(names.Count, Math.Min(atOnce, execution.Threads));
        var (waiting, results) = (new ConcurrentQueue<int>(Enumerable.Range(0, names.Count)), new T[names.Count]);
        (execution with { Threads = workers }).For(workers, _ =>
        {
            while (waiting.TryDequeue(out var k))
            {
                results[k] = work(
                    k,
                    execution with
                    {
                        Threads = execution.Threads / workers,
                        Progress = (execution.Progress, names[k]) is ({ } log, { } name)
                            ? new Prefixed(log, name)
                            : execution.Progress,
                    }
                );
            }
        });
        return results;
    }

    private sealed class Prefixed(IProgress<string> log, string name) : IProgress<string>
    {
        public void Report(string value) => log.Report($"{name}: {value}");
    }
}
