namespace FmriSvm.Learning.Kernels;

/// <summary>
/// Computes each row of a kernel matrix in parts, on several threads. The parts do not depend on the thread count.
/// </summary>
internal sealed class SharedRows
{
    // A part should cost at least this many multiplications to be worth a thread. Each kernel value costs one for each
    // feature, and about ten more for the kernel's function.
    private const int ProductsOfAPart = 150_000;
    private const int ProductsOfAValue = 10;
    private const int MostParts = 8;

    private readonly KernelMatrix kernel;
    private readonly Execution execution;
    private readonly int partSize;
    private readonly ImmutableArray<PointSet> parts;

    public SharedRows(KernelMatrix kernel, Execution execution)
    {
        var products = kernel.Points is DensePoints dense
            ? (long)kernel.Size * (dense.Rows.ColumnCount + ProductsOfAValue)
            : 0;
        var count = (int)Math.Clamp(products / ProductsOfAPart, 1, MostParts);
        (this.kernel, this.execution, partSize) = (kernel, execution, (kernel.Size + count - 1) / count);
        parts = kernel.Points.InBlocks(partSize, execution);
    }

    public void Row(int point, double[] row)
    {
        var x = kernel.Points[point];
        execution.For(parts.Length, p => kernel.Kernel.Row(x, parts[p], row.AsSpan(p * partSize, parts[p].Count)));
    }
}
