using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The kernel rows that one run of SMO used last, in double precision and padded with zeros to whole vectors.
/// A row stays valid until two others have been asked for.
/// </summary>
internal sealed class RowCache(KernelMatrix kernel, double megabytes)
{
    private readonly LinkedList<(int Point, double[] Row)> oldestFirst = new();
    private readonly LinkedListNode<(int Point, double[] Row)>?[] entries = new LinkedListNode<(int, double[])>?[
        kernel.Size
    ];
    private readonly int capacity = (int)
        Math.Clamp(megabytes * (1 << 20) / sizeof(double) / kernel.Size, 2, int.MaxValue);

    public KernelMatrix Kernel => kernel;

    public double[] Row(int point)
    {
        if (entries[point] is { } hit)
        {
            oldestFirst.Remove(hit);
            oldestFirst.AddLast(hit);
            return hit.Value.Row;
        }

        var row = oldestFirst.Count < capacity ? new double[PairSelection.Padded(kernel.Size)] : Evict().Row;
        kernel.Row(point, row);
        entries[point] = oldestFirst.AddLast((point, row));
        return row;
    }

    /// <summary>The cache of the kernel on some of the points, ascending. Their rows move there, and this one empties.</summary>
    public RowCache HandOver(int[] points)
    {
        var smaller = new RowCache(kernel.Select(points), megabytes);
        while (oldestFirst.Count > 0)
        {
            var (point, row) = Evict();
            if (Array.BinarySearch(points, point) is >= 0 and var position)
            {
                smaller.entries[position] = smaller.oldestFirst.AddLast(
                    (position, PairSelection.Pad(row.Gather(points)))
                );
            }
        }

        return smaller;
    }

    private (int Point, double[] Row) Evict()
    {
        var oldest = oldestFirst.First();
        oldestFirst.RemoveFirst();
        entries[oldest.Point] = null;
        return oldest;
    }
}
