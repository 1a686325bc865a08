using System.Buffers;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>Matrix products on the execution's back end. Each is a sum of outer products, Σₖ aₖbₖᵀ, taken a panel at a time.</summary>
internal static class Products
{
    private const int PanelDepth = 256;

    /// <summary>
    /// The Gram matrix Σₖ xₖxₖᵀ of <paramref name="points"/> points, where <c>read(k, x)</c> writes feature k of every
    /// point. Features are streamed, so the data are never held in double precision. It is called from several threads.
    /// </summary>
    public static Matrix Gram(int points, int features, Action<int, Span<double>> read, Execution execution) =>
        SumOfOuterProducts(points, read, points, null, features, execution);

    /// <summary>AAᵀ.</summary>
    public static Matrix Gram(this Matrix a, Execution execution) =>
        Gram(a.RowCount, a.ColumnCount, a.CopyColumn, execution);

    /// <summary>AᵀA.</summary>
    public static Matrix CrossProduct(this Matrix a, Execution execution) => a.Transposed().Gram(execution);

    /// <summary>ABᵀ.</summary>
    public static Matrix TimesTransposed(this Matrix a, Matrix b, Execution execution)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(b.ColumnCount, a.ColumnCount);
        return SumOfOuterProducts(a.RowCount, a.CopyColumn, b.RowCount, b.CopyColumn, a.ColumnCount, execution);
    }

    /// <summary>AB.</summary>
    public static Matrix Times(this Matrix a, Matrix b, Execution execution) =>
        a.TimesTransposed(b.Transposed(), execution);

    /// <summary>Aᵀ.</summary>
    public static Matrix Transposed(this Matrix a)
    {
        var rows = new double[a.RowCount][];
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i] = new double[a.ColumnCount];
            for (var k = 0; k < row.Length; k++)
            {
                row[k] = a.Columns[k][i];
            }
        }

        return new(a.ColumnCount, rows);
    }

    private static void CopyColumn(this Matrix a, int column, Span<double> target) => a.Column(column).CopyTo(target);

    /// <summary>
    /// Σₖ aₖbₖᵀ, for vectors that are read as they are needed. If <paramref name="readB"/> is null, bₖ = aₖ.
    /// </summary>
    public static Matrix SumOfOuterProducts(
        int rows,
        Action<int, Span<double>> readA,
        int columns,
        Action<int, Span<double>>? readB,
        int depth,
        Execution execution
    )
    {
        var sum = new double[checked(rows * columns)];
        for (var first = 0; first < depth && sum.Length > 0; first += PanelDepth)
        {
            var count = Math.Min(PanelDepth, depth - first);
            var a = Read(readA, rows, first, count, execution);
            var b = readB is null ? a : Read(readB, columns, first, count, execution);
            execution.Backend.AddProduct(a, b, sum, execution);
            ArrayPool<double>.Shared.Return(a.Values);
            if (readB is not null)
            {
                ArrayPool<double>.Shared.Return(b.Values);
            }
        }

        var result = new double[columns][];
        for (var j = 0; j < columns; j++)
        {
            result[j] = sum[(j * rows)..((j + 1) * rows)];
            for (var i = 0; readB is null && i < j; i++)
            {
                result[j][i] = result[i][j];
            }
        }

        return new(rows, result);
    }

    private static Panel Read(Action<int, Span<double>> read, int rows, int first, int count, Execution execution)
    {
        var values = ArrayPool<double>.Shared.Rent(checked(rows * count));
        execution.ForBlocks(count, PanelDepth / 8, (start, end) =>
        {
            for (var k = start; k < end; k++)
            {
                read(first + k, values.AsSpan(k * rows, rows));
            }
        });
        return new(values, rows, count);
    }
}
