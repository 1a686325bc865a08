using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>Works through a run's volumes on all threads, holding only a few at a time.</summary>
internal static class VolumeBatches
{
    private const int VolumesToAThread = 2;
    private const int VolumesToAReport = 50;

    /// <summary><c>function(volume, number)</c> for each, lazily and in order. The source may reuse its buffer.</summary>
    public static IEnumerable<T> Map<T>(
        Grid grid,
        IEnumerable<ReadOnlyMemory<float>> volumes,
        string stage,
        Func<Volume, int, T> function,
        Execution execution
    ) =>
        volumes
            .Select(
                (values, t) =>
                {
                    if (t % VolumesToAReport == 0)
                    {
                        execution.Begin(t == 0 ? stage : Invariant($"{stage}: {t} volumes done"));
                    }

                    return (Volume: new Volume(grid, values.ToArray()), Number: t);
                }
            )
            .Chunk(VolumesToAThread * execution.Threads)
            .SelectMany(batch => execution.Map(batch.Length, k => function(batch[k].Volume, batch[k].Number)));
}
