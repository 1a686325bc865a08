namespace FmriSvm.Learning.Kernels;

/// <summary>
/// Computes each row of a kernel matrix in parts, on several threads. The parts do not depend on the thread count.
/// </summary>
internal sealed class SharedRows(KernelMatrix kernel, Execution execution)
{
    // A part should cost at least this many multiplications to be worth a thread. Each kernel value costs one for each
    // feature, and about ten more for the kernel's function.
    private const int ProductsOfAPart = 150_000;
    private const int ProductsOfAValue = 10;
    private const int MostParts = 8;

    private readonly (Range Columns, PointSet Points)[] parts = Split(kernel.Points);

    public void Row(int point, double[] row)
    {
        var x = kernel.Points[point];
        execution.For(parts.Length, p => kernel.Kernel.Row(x, parts[p].Points, row.AsSpan(parts[p].Columns)));
    }

    private static (Range, PointSet)[] Split(PointSet points)
    {
        var products = points is DensePoints dense
            ? (long)points.Count * (dense.Rows.ColumnCount + ProductsOfAValue)
            : 0;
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
}
