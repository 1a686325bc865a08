using System.Buffers;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using Matrix = FmriSvm.Learning.LinearAlgebra.Matrix;

namespace FmriSvm.Learning.Graphs;

/// <summary>
/// The rank × rank matrix Gᵀ(D − Θ)G = Σᵢ gᵢ Σⱼ Θᵢⱼ(gᵢ − gⱼ)ᵀ, for a tall G with rows gᵢ. G is stored by columns, so
/// each block of vertices first copies the rows that it needs into a row-major buffer, where an edge costs a few SIMD
/// operations.
/// </summary>
internal static class LaplacianForm
{
    private const int BlockVertices = 8192;

    public static Matrix<double> Of(WeightedGraph graph, Matrix g, Execution execution) =>
        execution
            .MapBlocks(g.RowCount, BlockVertices, (start, end) => OfBlock(graph, g, start, end))
            .Aggregate(CreateMatrix.Dense<double>(g.ColumnCount, g.ColumnCount), (sum, part) => sum + part);

    private static Matrix<double> OfBlock(WeightedGraph graph, Matrix g, int start, int end)
    {
        var (first, past) = graph.Graph.Reach(start, end);
        var width = (g.ColumnCount + Simd.Width - 1) / Simd.Width * Simd.Width;
        var rows = ArrayPool<double>.Shared.Rent(checked((past - first) * width));
        Span<double> Row(int i) => rows.AsSpan((i - first) * width, width);
        for (var i = first; i < past; i++)
        {
            var row = Row(i);
            for (var k = 0; k < row.Length; k++)
            {
                row[k] = k < g.ColumnCount ? g.Columns[k][i] : 0;
            }
        }

        void Laplacian(int i, Span<double> result)
        {
            result.Clear();
            var neighbours = graph.Graph.Neighbours(i);
            var theta = graph.Weights(i);
            var sums = Simd.WritableVectors(result);
            var own = Simd.Vectors(Row(i))[..sums.Length];
            for (var k = 0; k < neighbours.Length; k++)
            {
                var other = Simd.Vectors(Row(neighbours[k]))[..sums.Length];
                for (var v = 0; v < sums.Length; v++)
                {
                    sums[v] = System.Numerics.Vector.MultiplyAddEstimate(new(theta[k]), own[v] - other[v], sums[v]);
                }
            }
        }

        var form = Products.SumOfOuterProducts(
            width,
            (k, row) => Row(start + k).CopyTo(row),
            width,
            (k, row) => Laplacian(start + k, row),
            end - start,
            Execution.Sequential
        );
        ArrayPool<double>.Shared.Return(rows);
        return CreateMatrix.Dense(g.ColumnCount, g.ColumnCount, (j, k) => (form[j, k] + form[k, j]) / 2);
    }
}
