using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// The small matrix I + GᵀMG, for a tall G and a positive semidefinite M. The Woodbury identity reduces both the
/// interior-point steps and the Laplacian modification to it.
/// </summary>
internal static class ShiftedGram
{
    // Columns of MG held at once. Each block of G is then read from memory once for all of them.
    private const int PanelColumns = 8;

    /// <summary>The Cholesky factorisation of I + GᵀMG, where <paramref name="applyM"/> maps x to Mx.</summary>
    public static Cholesky<double> Factorise(Matrix g, Func<double[], double[]> applyM, Execution execution)
    {
        var rank = g.ColumnCount;
        var gram = CreateMatrix.DenseIdentity<double>(rank);
        execution.ForBlocks(rank, PanelColumns, (first, end) =>
        {
            var panel = Array.ConvertAll(g.Columns[first..end], column => applyM(column));
            for (var start = 0; start < g.RowCount; start += Matrix.BlockRows)
            {
                var rows = start..Math.Min(g.RowCount, start + Matrix.BlockRows);
                for (var j = 0; j < end; j++)
                {
                    for (var k = Math.Max(j, first); k < end; k++)
                    {
                        gram[j, k] = gram[k, j] += Simd.Dot(g.Columns[j].AsSpan(rows), panel[k - first].AsSpan(rows));
                    }
                }
            }
        });
        return gram.Cholesky();
    }
}
