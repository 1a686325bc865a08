using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>A stored positive semidefinite kernel matrix. A point's only feature is its row in that matrix.</summary>
internal sealed record GramKernel(Matrix Gram) : Kernel
{
    internal override bool IsPositiveSemidefinite => true;

    /// <summary>The points that stand for these rows.</summary>
    public static PointSet Points(int[] rows) =>
        new DensePoints(new(rows.Length, [Array.ConvertAll(rows, row => (double)row)]));

    /// <summary>The rows that such points stand for.</summary>
    public static int[] RowsOf(PointSet points) => Array.ConvertAll(Numbers(points), row => (int)row);

    internal override void Row(SparseVector x, PointSet points, Span<double> result)
    {
        var (values, rows) = (Gram.Columns[(int)x.Values[0]], Numbers(points));
        for (var j = 0; j < result.Length; j++)
        {
            result[j] = values[(int)rows[j]];
        }
    }

    internal override double Self(PointSet points, int point)
    {
        var row = (int)Numbers(points)[point];
        return Gram[row, row];
    }

    private static double[] Numbers(PointSet points) => ((DensePoints)points).Rows.Columns[0];
}
