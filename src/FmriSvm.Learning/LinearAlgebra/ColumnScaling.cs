using System.Numerics.Tensors;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Shifts and scales each column of a matrix.</summary>
internal static class ColumnScaling
{
    /// <summary>A · diag(factor).</summary>
    public static Matrix ScaledColumns(this Matrix a, Func<int, double> factor) =>
        a.Changed((k, result) => TensorPrimitives.Multiply(a.Column(k), factor(k), result));

    /// <summary>Every row less the mean row of <paramref name="sample"/>.</summary>
    public static Matrix CentredOn(this Matrix a, Matrix sample) =>
        a.Less(Array.ConvertAll(sample.Columns, column => column.Average()));

    /// <summary>Every row less this one.</summary>
    public static Matrix Less(this Matrix a, double[] row) =>
        a.Changed((k, result) => TensorPrimitives.Subtract(a.Column(k), row[k], result));

    private static Matrix Changed(this Matrix a, Action<int, double[]> write)
    {
        var columns = new double[a.ColumnCount][];
        for (var k = 0; k < columns.Length; k++)
        {
            write(k, columns[k] = new double[a.RowCount]);
        }

        return new(a.RowCount, columns);
    }
}
