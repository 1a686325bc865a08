using System.Collections.Concurrent;

namespace FmriSvm.Imaging.Analysis;

/// <summary>Runs several named pieces of work at once. They share the threads, of which the last pieces get more. Each stage is reported under its name.</summary>
internal static class SideBySide
{
    /// <summary><c>work(k, execution)</c> for each name, no more than <paramref name="atOnce"/> at a time.</summary>
    public static T[] Map<T>(
        IReadOnlyList<string?> names,
        int atOnce,
        Func<int, Execution, T> work,
        Execution execution
    ) => Map(names, atOnce, work, (_, result, _) => result, execution);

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
    )
    {
        var workers = Math.Min(names.Count, Math.Min(atOnce, execution.Threads));
        var threads = execution.Threads > 1 && names.Count > workers ? workers + 1 : workers;
        var waiting = new ConcurrentQueue<int>(Enumerable.Range(0, names.Count));
        var (results, unfinished) = (new TFinished[names.Count], names.Count);
        using var turns = new SemaphoreSlim(workers);
        int Fair() => Math.Max(1, execution.Threads / Volatile.Read(ref unfinished));
        Execution Share(int k, int count) =>
            execution with
            {
                Threads = count,
                Available = Fair,
                Progress = (execution.Progress, names[k]) is ({ } log, { } name)
                    ? new Prefixed(log, name)
                    : execution.Progress,
            };

        // A piece is taken only with a turn, so the pieces begin in order. After a failure, no more begin.
        (int Number, T Result)? WorkOnNext()
        {
            turns.Wait(execution.Cancellation);
            try
            {
                return waiting.TryDequeue(out var k) ? (k, work(k, Share(k, execution.Threads / workers))) : null;
            }
            catch
            {
                waiting.Clear();
                throw;
            }
            finally
            {
                turns.Release();
            }
        }

        (execution with { Threads = threads }).For(threads, _ =>
        {
            while (WorkOnNext() is var (k, result))
            {
                results[k] = finish(k, result, Share(k, Fair()));
                Interlocked.Decrement(ref unfinished);
            }
        });
        return results;
    }

    private sealed class Prefixed(IProgress<string> log, string name) : IProgress<string>
    {
        public void Report(string value) => log.Report($"{name}: {value}");
    }
}
