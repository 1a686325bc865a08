using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The kernel rows that one run of SMO used last, in double precision and padded with zeros to whole vectors.
/// A row stays valid until two others have been asked for.
/// </summary>
internal sealed class RowCache(KernelMatrix kernel, double megabytes, Execution execution)
{
    // Products of features that make a part of a row worth a thread of its own.
    private const int ProductsOfAPart = 150_000;
    private const int MostParts = 8;

    private readonly (Range Columns, PointSet Points)[] parts = Parts(kernel.Points);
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
        var x = kernel.Points[point];
        execution.For(parts.Length, p => kernel.Kernel.Row(x, parts[p].Points, row.AsSpan(parts[p].Columns)));
        entries[point] = oldestFirst.AddLast((point, row));
        return row;
    }

    /// <summary>Gives up a row that is unlikely to be needed again: fresh memory costs more than computing a cheap row.</summary>
    public void Release(int point)
    {
        if (entries[point] is { } entry)
        {
            oldestFirst.Remove(entry);
            entries[point] = null;
            spare.Push(entry.Value.Row);
        }
    }

    /// <summary>The cache of the kernel on some of the points, ascending. Their rows move there, and this one empties.</summary>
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

    private static (Range, PointSet)[] Parts(PointSet points)
    {
        var products = points is DensePoints dense ? (long)points.Count * dense.Rows.ColumnCount : 0;
        var count = (int)Math.Clamp(products / ProductsOfAPart, 1, MostParts);
        return count == 1
            ? [(..points.Count, points)]
            :
            [
                .. Enumerable
                    .Range(0, points.Count)
                    .Chunk((points.Count + count - 1) / count)
                    .Select(part => (part[0]..(part[^1] + 1), points.Select(part))),
            ];
    }

    private (int Point, double[] Row) Evict()
    {
        var oldest = oldestFirst.First();
        oldestFirst.RemoveFirst();
        entries[oldest.Point] = null;
        return oldest;
    }
}
