using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// K = GGᵀ + E by pivoted Cholesky, from n · rank kernel values. The remainder E is positive semidefinite, so
/// |Eᵢⱼ| ≤ √(dᵢdⱼ) with d its diagonal: a small d bounds every entry.
/// </summary>
public sealed class KernelFactor
{
    // A diagonal this far below the largest is rounding error, and pivoting on it would amplify that.
    private const double RoundingLevel = 1e-13;

    private KernelFactor(Matrix rows, double[] residuals, bool reachedTolerance) =>
        (Rows, Residuals, ReachedTolerance) = (rows, residuals, reachedTolerance);

    /// <summary>G. Its rows are new features whose linear kernel is K, less the remainder.</summary>
    public Matrix Rows { get; }

    /// <summary>The number of columns of G.</summary>
    public int Rank => Rows.ColumnCount;

    /// <summary>False if the factorisation ran into its largest rank first.</summary>
    public bool ReachedTolerance { get; }

    /// <summary>A bound on every entry of K − GGᵀ.</summary>
    public double LargestError => Residuals.DefaultIfEmpty().Max();

    /// <summary>d, the diagonal of the remainder.</summary>
    internal double[] Residuals { get; }

    /// <summary>Adds columns until no entry is off by more than the tolerance, or the rank is reached.</summary>
    public static KernelFactor Compute(KernelMatrix kernel, double tolerance, int maxRank, Execution execution)
    {
        Require.NonNegative(tolerance, "The factor's tolerance");
        ArgumentOutOfRangeException.ThrowIfZero(kernel.Size);
        if (!kernel.Kernel.IsPositiveSemidefinite)
        {
            throw new InvalidInputException("Only linear, RBF and polynomial kernels with coef0 ≥ 0 can be factored.");
        }

        if (kernel is { Kernel: LinearKernel, Points: DensePoints { Rows: var rows } } && rows.ColumnCount <= maxRank)
        {
            KernelMatrix.RequireFinite(Array.ConvertAll(rows.Columns, column => Simd.Dot(column, column)));
            return new(rows, new double[kernel.Size], reachedTolerance: true);
        }

        var residuals = kernel.Diagonal();
        var enough = Math.Max(tolerance, RoundingLevel * TensorPrimitives.Max<double>(residuals));
        double[][] columns = [];
        while (true)
        {
            var pivot = TensorPrimitives.IndexOfMax<double>(residuals);
            if (residuals[pivot] <= enough || columns.Length >= maxRank)
            {
                return new(new Matrix(kernel.Size, columns), residuals, residuals[pivot] <= enough);
            }

            columns = [.. columns, Eliminate(kernel, columns, pivot, residuals, execution)];
        }
    }

    /// <summary>The next column, (K − GGᵀ)eₚ / √dₚ. Its squares are taken off the residuals.</summary>
    private static double[] Eliminate(
        KernelMatrix kernel,
        double[][] columns,
        int pivot,
        double[] residuals,
        Execution execution
    )
    {
        var column = new double[kernel.Size];
        kernel.Row(pivot, column);
        var weights = Array.ConvertAll(columns, earlier => -earlier[pivot]);
        var scale = 1 / Math.Sqrt(residuals[pivot]);
        execution.ForBlocks(kernel.Size, 4 * Matrix.BlockRows, (start, end) =>
        {
            Simd.AddCombination(columns, weights, start, column.AsSpan(start..end));
            for (var i = start; i < end; i++)
            {
                column[i] *= scale;
                residuals[i] = Math.Max(0, residuals[i] - (column[i] * column[i]));
            }
        });
        residuals[pivot] = 0;
        return column;
    }
}
