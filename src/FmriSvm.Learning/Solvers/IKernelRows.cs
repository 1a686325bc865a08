namespace FmriSvm.Learning.Solvers;

/// <summary>Gives <see cref="Smo"/> the rows of a kernel matrix, each padded to whole SIMD vectors with finite values.</summary>
internal interface IKernelRows
{
    double[] Row(int point);

    /// <summary>Says that a row will seldom be needed again.</summary>
    void Release(int point);
}

/// <summary>Rows that are all in memory.</summary>
internal sealed class StoredRows(double[][] rows) : IKernelRows
{
    public double[] Row(int point) => rows[point];

    public void Release(int point) { }
}
