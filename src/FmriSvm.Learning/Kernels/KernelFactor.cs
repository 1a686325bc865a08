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

    private readonly int[] pivots;

    private KernelFactor(Matrix rows, int[] pivots, double[] residuals, bool reachedTolerance) =>
        (Rows, this.pivots, Residuals, ReachedTolerance) = (rows, pivots, residuals, reachedTolerance);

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
    public static KernelFactor Compute(KernelMatrix kernel, double tolerance, int maxRank, Execution execution) =>
        Compute(kernel, tolerance, maxRank, patience: maxRank, execution);

    /// <summary>
    /// The factor if it reaches the tolerance, and otherwise null. An RBF kernel's residual falls steadily, so it is given up
    /// if a quarter of the rank has not brought that to a tenth.
    /// </summary>
    internal static KernelFactor? Try(KernelMatrix kernel, double tolerance, int maxRank, Execution execution) =>
        Compute(kernel, tolerance, maxRank, kernel.Kernel is RbfKernel ? maxRank / 4 : maxRank, execution)
            is { ReachedTolerance: true } factor
            ? factor
            : null;

    private static KernelFactor Compute(
        KernelMatrix kernel,
        double tolerance,
        int maxRank,
        int patience,
        Execution execution
    )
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
            return new(rows, [], new double[kernel.Size], reachedTolerance: true);
        }

        var residuals = kernel.Diagonal();
        var enough = Math.Max(tolerance, RoundingLevel * TensorPrimitives.Max<double>(residuals));
        double[][] columns = [];
        int[] pivots = [];
        var shared = new SharedRows(kernel, execution);
        while (true)
        {
            var pivot = TensorPrimitives.IndexOfMax<double>(residuals);
            if (residuals[pivot] <= enough || columns.Length >= (residuals[pivot] > 0.1 ? patience : maxRank))
            {
                return new(new Matrix(kernel.Size, columns), pivots, residuals, residuals[pivot] <= enough);
            }

            columns = [.. columns, Eliminate(shared, columns, pivot, residuals, execution)];
            pivots = [.. pivots, pivot];
        }
    }

    /// <summary>The columns that other points would have had in this factor of <paramref name="kernel"/>, by forward substitution.</summary>
    internal double[][] Extend(KernelMatrix kernel, PointSet others)
    {
        var columns = new double[pivots.Length][];
        for (var k = 0; k < columns.Length; k++)
        {
            var (column, ofPivot) = (columns[k] = new double[others.Count], Rows.Row(pivots[k]));
            kernel.Kernel.Row(kernel.Points[pivots[k]], others, column);
            TensorPrimitives.Negate<double>(ofPivot, ofPivot);
            Simd.AddCombination(columns, ofPivot.AsSpan(0, k), 0, column);
            TensorPrimitives.Multiply<double>(column, -1 / ofPivot[k], column);
        }

        return columns;
    }

    /// <summary>The next column, (K − GGᵀ)eₚ / √dₚ. Its squares are taken off the residuals.</summary>
    private static double[] Eliminate(
        SharedRows kernel,
        double[][] columns,
        int pivot,
        double[] residuals,
        Execution execution
    )
    {
        var column = GC.AllocateUninitializedArray<double>(residuals.Length);
        kernel.Row(pivot, column);
        var weights = Array.ConvertAll(columns, earlier => -earlier[pivot]);
        var scale = 1 / Math.Sqrt(residuals[pivot]);
        execution.ForBlocks(column.Length, 4 * Matrix.BlockRows, (start, end) =>
        {
            Simd.AddCombination(columns, weights, start, column.AsSpan(start..end));
            Simd.ScaleAndDeflate(column.AsSpan(start..end), scale, residuals.AsSpan(start..end));
        });
        residuals[pivot] = 0;
        return column;
    }
}
