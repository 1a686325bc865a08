using System.Numerics.Tensors;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Graphs;

/// <summary>
/// The kernel that penalises decision values which differ across a graph's edges (Sindhwani, Niyogi and Belkin 2005):
/// K̃ = K − K(I + MK)⁻¹MK with M = λ(D − Θ). For K = GGᵀ this is G(I + GᵀMG)⁻¹Gᵀ, so with I + GᵀMG = LLᵀ the factor
/// of K̃ is GL⁻ᵀ, and no n × n matrix is formed.
/// </summary>
public static class LaplacianKernel
{
    /// <summary>K̃ for λ = <paramref name="strength"/>, as the linear kernel on the rows of its factor.</summary>
    public static KernelMatrix Regularise(
        KernelFactor factor,
        WeightedGraph graph,
        double strength,
        Execution execution
    )
    {
        Require.NonNegative(strength, "The spatial regularisation");
        var g = factor.Rows;
        ArgumentOutOfRangeException.ThrowIfNotEqual(graph.Graph.VertexCount, g.RowCount);
        if (factor.Rank == 0)
        {
            return new(new LinearKernel(), new DensePoints(g));
        }

        var identity = MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseIdentity<double>(factor.Rank);
        var lower = (identity + (strength * LaplacianForm.Of(graph, g, execution))).Cholesky().Factor;
        var eliminations = (-lower).ToRowArrays();
        var columns = Array.ConvertAll(g.Columns, column => column.ToArray());
        execution.ForBlocks(g.RowCount, Matrix.BlockRows, (start, end) =>
        {
            // Forward substitution in G̃Lᵀ = G.
            for (var k = 0; k < columns.Length; k++)
            {
                var block = columns[k].AsSpan(start..end);
                Simd.AddCombination(columns, eliminations[k].AsSpan(0, k), start, block);
                TensorPrimitives.Divide(block, lower[k, k], block);
            }
        });
        return new(new LinearKernel(), new DensePoints(new Matrix(g.RowCount, columns)));
    }
}
