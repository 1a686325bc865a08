using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// A least-recently-used cache of kernel rows for one run of SMO. Rows are in double precision, and padded with zeros
/// to whole SIMD vectors. A row stays valid until two others have been asked for, or it is released.
/// </summary>
internal sealed class RowCache(KernelMatrix kernel, double megabytes, Execution execution)
{
    private readonly SharedRows rows = new(kernel, execution);
    private readonly Stack<double[]> spare = new();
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

        var row =
            spare.Count > 0 ? spare.Pop()
            : oldestFirst.Count < capacity ? new double[PairSelection.Padded(kernel.Size)]
            : Evict().Row;
        rows.Row(point, row);
        entries[point] = oldestFirst.AddLast((point, row));
        return row;
    }

    /// <summary>
    /// Frees a row that is unlikely to be needed again, so that its array is reused. Allocating a new array costs more
    /// than recomputing a cheap row.
    /// </summary>
    public void Release(int point)
    {
        if (entries[point] is { } entry)
        {
            oldestFirst.Remove(entry);
            entries[point] = null;
            spare.Push(entry.Value.Row);
        }
    }

    /// <summary>
    /// A cache for the kernel on a subset of the points, given in ascending order. Their cached rows move into it, and
    /// this cache is left empty.
    /// </summary>
    public RowCache HandOver(int[] points)
    {
        var smaller = new RowCache(kernel.Select(points), megabytes, execution);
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
