using System.Collections.Concurrent;

namespace FmriSvm.IO.Files;

/// <summary>Enumerates a slow source on a thread of its own.</summary>
internal static class ReadAhead
{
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

        var producer = Task.Factory.StartNew(
            Produce,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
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
}
