using System.Collections.Concurrent;

namespace FmriSvm.IO.Files;

/// <summary>Enumerates a slow source on a thread of its own.</summary>
internal static class ReadAhead
{
    /// <summary>
    /// Starts at once, and keeps all <paramref name="count"/> items. The result may be enumerated any number of times: it waits
    /// for an item that has not come yet, and throws the source's exception in its place.
    /// </summary>
    public static IEnumerable<T> Kept<T>(IEnumerable<T> source, int count)
    {
        TaskCompletionSource<T>[] items = [.. Enumerable.Range(0, count).Select(_ => new TaskCompletionSource<T>())];
        void Produce()
        {
            foreach (var (item, place) in source.Zip(items))
            {
                place.SetResult(item);
            }
        }

        var producer = Start(Produce);
        return items.Select(item =>
        {
            Task.WaitAny(item.Task, producer);
            if (!item.Task.IsCompleted)
            {
                producer.GetAwaiter().GetResult();
                throw new InvalidOperationException("The source has fewer items than its count.");
            }

            return item.Task.Result;
        });
    }

    /// <summary>
    /// <see cref="Kept"/> for the first items of a long source. The first enumeration that goes beyond them goes on from there,
    /// reading ahead, and lets them go. Any later one starts the source again.
    /// </summary>
    public static IEnumerable<T> Begun<T>(IEnumerable<T> source, int count, int capacity)
    {
        var open = source.GetEnumerator();
        IEnumerable<T> Next(int most)
        {
            for (var k = 0; k < most && open.MoveNext(); k++)
            {
                yield return open.Current;
            }
        }

        IEnumerable<T>? head = Kept(Next(count), count);
        IEnumerable<T> Pass()
        {
            var given = 0;
            foreach (var item in head ?? [])
            {
                given++;
                yield return item;
            }

            using var taken = Interlocked.Exchange(ref head, null) is null ? null : open;
            foreach (var item in Of(taken is null ? source.Skip(given) : Next(int.MaxValue), capacity))
            {
                yield return item;
            }
        }

        return Pass();
    }

    /// <summary>The same items, and the same exception. At most <paramref name="capacity"/> + 2 are alive at once.</summary>
    public static IEnumerable<T> Of<T>(IEnumerable<T> source, int capacity)
    {
        using var queue = new BlockingCollection<T>(capacity);
        using var abandoned = new CancellationTokenSource();
        void Produce()
        {
            try
            {
                foreach (var item in source)
                {
                    queue.Add(item, abandoned.Token);
                }
            }
            finally
            {
                queue.CompleteAdding();
            }
        }

        var producer = Start(Produce);
        try
        {
            foreach (var item in queue.GetConsumingEnumerable())
            {
                yield return item;
            }

            producer.GetAwaiter().GetResult();
        }
        finally
        {
            abandoned.Cancel();
            producer.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        }
    }

    private static Task Start(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
