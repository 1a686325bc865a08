using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning;

/// <summary>
/// How a computation runs. The thread count changes no result: work is cut into the same pieces for any count, and
/// the pieces are combined in a fixed order. The back end changes results by rounding alone.
/// </summary>
public sealed record Execution
{
    /// <summary>One thread, no cancellation, no progress.</summary>
    public static Execution Sequential { get; } = new();

    /// <summary>The most threads in use at once.</summary>
    public int Threads
    {
        get;
        init => (field, Available) = (Require.AtLeast(value, 1, "The thread count"), null);
    } = 1;

    /// <summary>Ends the computation with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>Receives the name of each stage as it begins.</summary>
    public IProgress<string>? Progress { get; init; }

    /// <summary>Carries out large matrix products and eigenproblems.</summary>
    public MatrixBackend Backend { get; init; } = MatrixBackend.Managed;

    /// <summary>
    /// For work that shares its threads with other work: how many a loop may use now. That grows beyond <see cref="Threads"/> as the other
    /// work ends. Setting a new thread count drops it.
    /// </summary>
    internal Func<int>? Available { get; init; }

    /// <summary>Reports the start of a stage, and checks for cancellation.</summary>
    public void Begin(string stage)
    {
        Cancellation.ThrowIfCancellationRequested();
        Progress?.Report(stage);
    }

    /// <summary>Evaluates <paramref name="function"/> at 0 … count − 1 and returns the results in order.</summary>
    public ImmutableArray<T> Map<T>(int count, Func<int, T> function)
    {
        var results = new T[count];
        For(count, i => results[i] = function(i));
        return ImmutableCollectionsMarshal.AsImmutableArray(results);
    }

    /// <summary>Calls <c>body(start, end)</c> on consecutive blocks that cover 0 … length − 1.</summary>
    public void ForBlocks(int length, int blockSize, Action<int, int> body) =>
        For((length + blockSize - 1) / blockSize, b => body(b * blockSize, Math.Min(length, (b + 1) * blockSize)));

    /// <summary>The results of <c>function(start, end)</c> on those blocks, in order.</summary>
    internal ImmutableArray<T> MapBlocks<T>(int length, int blockSize, Func<int, int, T> function) =>
        Map((length + blockSize - 1) / blockSize, b => function(b * blockSize, Math.Min(length, (b + 1) * blockSize)));

    /// <summary>As <see cref="Map"/>, for a function so cheap that a thread should take a block of values at a time.</summary>
    internal T[] Tabulate<T>(int count, int blockSize, Func<int, T> function)
    {
        var results = new T[count];
        ForBlocks(count, blockSize, (start, end) =>
        {
            for (var i = start; i < end; i++)
            {
                results[i] = function(i);
            }
        });
        return results;
    }

    /// <summary>
    /// <c>function(item)</c> for each, lazily and in order, in batches of a size or else of one item for each thread. Each thread
    /// fetches its own item, so one can read while the others work. Of several failures, it is the first item's that is thrown.
    /// </summary>
    internal IEnumerable<TResult> Stream<T, TResult>(IEnumerable<T> items, Func<T, TResult> function, int? batch = null)
    {
        using var source = items.GetEnumerator();
        var (fetching, size, hasEnded) = (new Lock(), batch ?? Threads, false);
        while (!hasEnded)
        {
            var (results, failures, count) = (new TResult[size], new ExceptionDispatchInfo?[size], 0);
            For(size, _ =>
            {
                var place = 0;
                try
                {
                    T item;
                    lock (fetching)
                    {
                        // A source that fails has ended too, and its failure comes after the items that it gave.
                        (place, var isOpen, hasEnded) = (count, !hasEnded, true);
                        if (!isOpen || !source.MoveNext())
                        {
                            return;
                        }

                        (item, count, hasEnded) = (source.Current, count + 1, false);
                    }

                    results[place] = function(item);
                }
                catch (Exception failure)
                {
                    failures[place] = ExceptionDispatchInfo.Capture(failure);
                }
            });
            for (var place = 0; place < size; place++)
            {
                failures[place]?.Throw();
                if (place < count)
                {
                    yield return results[place];
                }
            }
        }
    }

    /// <summary>Runs some independent tasks, in any order.</summary>
    internal void Each(params Action[] tasks) => For(tasks.Length, k => tasks[k]());

    /// <summary>Calls <paramref name="body"/> on 0 … count − 1, in any order.</summary>
    public void For(int count, Action<int> body)
    {
        var threads = Math.Max(Threads, Available?.Invoke() ?? 0);
        if (threads == 1 || count == 1)
        {
            for (var i = 0; i < count; i++)
            {
                Cancellation.ThrowIfCancellationRequested();
                body(i);
            }

            return;
        }

        try
        {
            Parallel.For(0, count, new() { MaxDegreeOfParallelism = threads, CancellationToken = Cancellation }, body);
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }
}
