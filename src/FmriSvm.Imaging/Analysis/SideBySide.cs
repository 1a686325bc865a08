using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace FmriSvm.Imaging.Analysis;

/// <summary>
/// Runs several named pieces of work at once. They share the threads, of which the last pieces get more. Each stage is reported under its
/// name.
/// </summary>
internal static class SideBySide
{
    /// <summary>
    /// <c>work(k, execution)</c> for each name, no more than <paramref name="atOnce"/> at a time. After a failure no more pieces begin. Of
    /// several failures, it is the first piece's that is thrown.
    /// </summary>
    public static T[] Map<T>(
        IReadOnlyList<string?> names,
        int atOnce,
        Func<int, Execution, T> work,
        Execution execution
    ) => Map(names, atOnce, work, (_, result, _) => result, spareThreads: 0, execution);

    /// <summary>
    /// The same, and then <c>finish(k, result, execution)</c>. That may wait for the disk, so meanwhile one more thread begins the next
    /// piece.
    /// </summary>
    public static TFinished[] Map<T, TFinished>(
        IReadOnlyList<string?> names,
        int atOnce,
        Func<int, Execution, T> work,
        Func<int, T, Execution, TFinished> finish,
        Execution execution
    ) => Map(names, atOnce, work, finish, spareThreads: execution.Threads > 1 ? 1 : 0, execution);

    private static TFinished[] Map<T, TFinished>(
        IReadOnlyList<string?> names,
        int atOnce,
        Func<int, Execution, T> work,
        Func<int, T, Execution, TFinished> finish,
        int spareThreads,
        Execution execution
    )
    {
        var workers = Math.Min(names.Count, Math.Min(atOnce, execution.Threads));
        var threads = Math.Min(names.Count, workers + spareThreads);
        var waiting = new ConcurrentQueue<int>(Enumerable.Range(0, names.Count));
        var (results, unfinished) = (new TFinished[names.Count], names.Count);
        using var turns = new SemaphoreSlim(workers);
        int Fair() => Math.Max(1, execution.Threads / Math.Max(1, Volatile.Read(ref unfinished)));
        Execution Share(int k, int count) =>
            execution with
            {
                Threads = count,
                Available = Fair,
                Progress = (execution.Progress, names[k]) is ({ } log, { } name)
                    ? new Prefixed(log, name)
                    : execution.Progress,
            };

        var failures = new ExceptionDispatchInfo?[names.Count];
        void Do(int k)
        {
            T result;
            try
            {
                result = work(k, Share(k, execution.Threads / workers));
            }
            finally
            {
                turns.Release();
            }

            results[k] = finish(k, result, Share(k, Fair()));
        }

        (execution with { Threads = threads }).For(threads, _ =>
        {
            // A piece is taken only with a turn, so the pieces begin in order.
            for (turns.Wait(); waiting.TryDequeue(out var k); turns.Wait())
            {
                try
                {
                    Do(k);
                    Interlocked.Decrement(ref unfinished);
                }
                catch (Exception failure)
                {
                    waiting.Clear();
                    failures[k] = ExceptionDispatchInfo.Capture(failure);
                }
            }

            turns.Release();
        });
        failures.FirstOrDefault(failure => failure is not null)?.Throw();
        return results;
    }

    private sealed class Prefixed(IProgress<string> log, string name) : IProgress<string>
    {
        public void Report(string value) => log.Report($"{name}: {value}");
    }
}
