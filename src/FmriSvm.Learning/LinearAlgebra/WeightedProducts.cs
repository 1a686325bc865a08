using System.Buffers;
using System.Numerics.Tensors;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>AᵀWA for a tall matrix A and a diagonal W.</summary>
internal static class WeightedProducts
{
    // So many rows of A make one task. They are taken in stretches that stay in the cache.
    private const int TaskRows = 768;
    private const int Stretch = 128;

    // With fewer columns than these, dot products are as quick as tiles.
    private const int FewestForTiles = 12;

    private static ArrayPool<double> Pool => ArrayPool<double>.Shared;

    /// <summary>The rows of the product. Only their entries up to the diagonal are right.</summary>
    public static double[][] LowerTriangle(Matrix a, double[] weights, Execution execution)
    {
        var size = a.ColumnCount;
        if (size < FewestForTiles)
        {
            var scaled = new double[a.RowCount];
            double[] Row(int i)
            {
                var row = new double[i + 1];
                TensorPrimitives.Multiply<double>(a.Columns[i], weights, scaled);
                Simd.Dots(a.Columns, scaled, row);
                return row;
            }

            return [.. Enumerable.Range(0, size).Select(Row)];
        }

        var width = PaddedMatrix<double>.Padded(size);
        var parts = execution.MapBlocks(a.RowCount, TaskRows, (first, end) => Part(a, weights, first, end, width));
        double[] Summed(int i)
        {
            var row = new double[i + 1];
            foreach (var part in parts)
            {
                TensorPrimitives.Add<double>(row, part.AsSpan(i * width, row.Length), row);
            }

            return row;
        }

        double[][] rows = [.. Enumerable.Range(0, size).Select(Summed)];
        Array.ForEach([.. parts], part => Pool.Return(part));
        return rows;
    }

    /// <summary>The product over some rows of A, in an array of the pool.</summary>
    private static double[] Part(Matrix a, double[] weights, int first, int end, int width)
    {
        var (size, sums) = (a.ColumnCount, Pool.Rent((a.ColumnCount + Tile<double>.Points) * width));
        var points = Pool.Rent(size * Stretch);
        Span<double> panel = stackalloc double[Stretch * Tile<double>.Width];
        for (var start = first; start < end; start += Stretch)
        {
            var count = Math.Min(Stretch, end - start);
            for (var k = 0; k < size; k++)
            {
                TensorPrimitives.Multiply<double>(
                    a.Columns[k].AsSpan(start, count),
                    weights.AsSpan(start, count),
                    points.AsSpan(k * Stretch)
                );
            }

            for (var column = 0; column < size; column += Tile<double>.Width)
            {
                Singles.Transpose<double>(
                    a.Columns.AsSpan(column..Math.Min(size, column + Tile<double>.Width)),
                    start,
                    count,
                    panel,
                    Tile<double>.Width
                );
                for (var row = column; row < size; row += Tile<double>.Points)
                {
                    Tile<double>.Multiply(
                        points.AsSpan(row * Stretch),
                        size - row,
                        Stretch,
                        1,
                        panel[..(count * Tile<double>.Width)],
                        sums.AsSpan((row * width) + column),
                        width,
                        adds: start > first
                    );
                }
            }
        }

        Pool.Return(points);
        return sums;
    }
}
