using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>Works through a run's volumes on all threads, holding only a few at a time.</summary>
internal static class VolumeBatches
{
    // Several volumes to a thread even out their times. With many threads, that would take too much memory.
    private const int VolumesToAThread = 4;
    private const int FewThreads = 8;
    private const int VolumesToAReport = 50;

    /// <summary>The number of volumes that are worked on together.</summary>
    public static int Size(Execution execution) =>
        Math.Max(execution.Threads, VolumesToAThread * Math.Clamp(execution.Threads, 2, FewThreads));

    /// <summary>
    /// <c>function(volume, number)</c> for each, lazily and in order. The source may reuse its buffer. So does this: a volume
    /// is valid until the result after its own is asked for.
    /// </summary>
    public static IEnumerable<T> Map<T>(
        Grid grid,
        IEnumerable<ReadOnlyMemory<float>> volumes,
        string stage,
        Func<Volume, int, T> function,
        Execution execution
    )
    {
        var copies = new float[]?[Size(execution)];
        (Volume Volume, int Number) Copy(ReadOnlyMemory<float> values, int t)
        {
            if (t % VolumesToAReport == 0)
            {
                execution.Begin(t == 0 ? stage : Invariant($"{stage}: {t} volumes done"));
            }

            var copy = copies[t % copies.Length] ??= GC.AllocateUninitializedArray<float>(grid.Count);
            ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, copy.Length);
            values.CopyTo(copy);
            return (new(grid, copy), t);
        }

        return execution.Stream(volumes.Select(Copy), next => function(next.Volume, next.Number), copies.Length);
    }
}
