namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// An immutable tall matrix: many points (rows), few features (columns). Each column is one array, so that
/// loops vectorise across points and no array has to hold the whole matrix.
/// </summary>
public sealed class Matrix
{
    /// <summary>
    /// The number of rows that loops process at a time, so that their running sums stay in the first-level cache.
    /// </summary>
    internal const int BlockRows = 1024;

    /// <summary>Keeps the arrays without copying them, so the caller must not change them afterwards.</summary>
    internal Matrix(int rowCount, double[][] columns) => (RowCount, Columns) = (rowCount, columns);

    /// <summary>The number of rows.</summary>
    public int RowCount { get; }

    /// <summary>The number of columns.</summary>
    public int ColumnCount => Columns.Length;

    internal double[][] Columns { get; }

    /// <summary>One entry.</summary>
    public double this[int row, int column] => Columns[column][row];

    /// <summary>The matrix whose entries are <c>entry(row, column)</c>.</summary>
    public static Matrix Create(int rowCount, int columnCount, Func<int, int, double> entry)
    {
        var columns = new double[columnCount][];
        for (var k = 0; k < columnCount; k++)
        {
            columns[k] = new double[rowCount];
            for (var i = 0; i < rowCount; i++)
            {
                columns[k][i] = entry(i, k);
            }
        }

        return new(rowCount, columns);
    }

    /// <summary>One column.</summary>
    public ReadOnlySpan<double> Column(int column) => Columns[column];

    internal double[] Row(int row) => Array.ConvertAll(Columns, column => column[row]);

    internal Matrix SelectRows(int[] rows) => SelectRows(rows, Execution.Sequential);

    internal Matrix SelectRows(int[] rows, Execution execution) =>
        new(rows.Length, [.. execution.Map(ColumnCount, k => Columns[k].Gather(rows))]);

    /// <summary>Aw.</summary>
    internal double[] Multiply(double[] weights, Execution execution)
    {
        var product = new double[RowCount];
        execution.ForBlocks(RowCount, 4 * BlockRows, (start, end) =>
            Simd.AddCombination(Columns, weights, start, product.AsSpan(start..end))
        );
        return product;
    }

    /// <summary>Aᵀv.</summary>
    internal double[] TransposeMultiply(double[] vector) => TransposeMultiply(vector, Execution.Sequential);

    internal double[] TransposeMultiply(double[] vector, Execution execution)
    {
        const int Group = 4;
        var product = new double[ColumnCount];
        execution.ForBlocks(ColumnCount, Group, (start, end) =>
            Simd.Dots(Columns[start..end], vector, product.AsSpan(start..end))
        );
        return product;
    }
}
