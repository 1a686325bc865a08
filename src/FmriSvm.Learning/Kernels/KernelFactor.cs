using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>
/// K = GGᵀ + E by pivoted Cholesky, from n · rank kernel values. The remainder E is positive semidefinite, so
/// |Eᵢⱼ| ≤ √(dᵢdⱼ) with d its diagonal: a small d bounds every entry.
/// </summary>
public sealed class KernelFactor
{
    /// <summary>The tolerance at which a factor leaves hardly any point in doubt.</summary>
    internal const double FineTolerance = 1e-6;

    // A residual this small, relative to the largest diagonal entry, is rounding error. Pivoting on it would amplify
    // that error.
    private const double RoundingLevel = 1e-13;

    // Rounding may put an entry of the remainder beyond its bound by this share of the largest diagonal entry.
    private const double RoundingOfRemainder = 1e-8;

    private const double FarOff = 0.1;
    private const int Sampled = 1000;

    private readonly int[] pivots;

    private KernelFactor(Matrix rows, int[] pivots, double[] residuals, bool reachedTolerance) =>
        (Rows, this.pivots, Residuals, ReachedTolerance) = (rows, pivots, residuals, reachedTolerance);

    /// <summary>G. Its rows are new features whose linear kernel is K, less the remainder.</summary>
    public Matrix Rows { get; }

    /// <summary>The number of columns of G.</summary>
    public int Rank => Rows.ColumnCount;

    /// <summary>False if the largest allowed rank was reached before the tolerance.</summary>
    public bool ReachedTolerance { get; }

    /// <summary>A bound on every entry of K − GGᵀ.</summary>
    public double LargestError => Residuals.DefaultIfEmpty().Max();

    /// <summary>d, the diagonal of the remainder.</summary>
    internal double[] Residuals { get; }

    /// <summary>Adds columns until no entry is off by more than the tolerance, or the rank is reached.</summary>
    public static KernelFactor Compute(KernelMatrix kernel, double tolerance, int maxRank, Execution execution) =>
        Compute(kernel, tolerance, maxRank, patience: maxRank, execution);

    /// <summary>
    /// The factor if it reaches the tolerance, and otherwise null. An RBF kernel is given up early if its largest
    /// residual is still above 0.1 after a quarter of the allowed rank: its residuals fall steadily, so it would not
    /// get there.
    /// </summary>
    internal static KernelFactor? Try(KernelMatrix kernel, double tolerance, int maxRank, Execution execution)
    {
        var patience = kernel.Kernel is RbfKernel ? maxRank / 4 : maxRank;

        // All the points need at least the rank that a sample of them does, and a sample shows a hopeless case much sooner.
        var hopeless =
            kernel is { Kernel: RbfKernel, Size: >= 8 * Sampled }
            && !Compute(
                kernel.Select([.. Enumerable.Range(0, Sampled).Select(k => k * (kernel.Size / Sampled))]),
                FarOff,
                patience,
                patience,
                execution
            ).ReachedTolerance;
        return
            !hopeless && Compute(kernel, tolerance, maxRank, patience, execution) is { ReachedTolerance: true } factor
            ? factor
            : null;
    }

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
            throw new InvalidInputException(
                "Only a positive semidefinite kernel can be factored: linear, RBF, polynomial with coef0 ≥ 0, or one from Kernel.Of."
            );
        }

        kernel.Kernel.RequireSymmetric(kernel.Points);

        if (kernel is { Kernel: LinearKernel, Points: DensePoints { Rows: var rows } } && rows.ColumnCount <= maxRank)
        {
            KernelMatrix.RequireFinite(Array.ConvertAll(rows.Columns, column => Simd.Dot(column, column)));
            return new(rows, [], new double[kernel.Size], reachedTolerance: true);
        }

        var residuals = kernel.Diagonal();
        var enough = Math.Max(tolerance, RoundingLevel * TensorPrimitives.Max<double>(residuals));
        var cholesky = new PivotedCholesky(kernel, [], residuals, execution);
        cholesky.Run((largest, rank) => largest <= enough || rank >= (largest > FarOff ? patience : maxRank));
        var factor = new KernelFactor(
            new(kernel.Size, cholesky.Columns),
            cholesky.Pivots,
            residuals,
            TensorPrimitives.Max<double>(residuals) <= enough
        );
        if (kernel.Kernel is FunctionKernel function)
        {
            factor.RequireBoundedRemainder(function, kernel.Points);
        }

        return factor;
    }

    /// <summary>The factor for a longer list of points, which begins with all of the original ones and then repeats some.</summary>
    internal KernelFactor Repeat(int[] points) =>
        new(Rows.SelectRows(points), pivots, Residuals.Gather(points), ReachedTolerance);

    /// <summary>
    /// A function that finds the rows that new points would have in this factor of <paramref name="kernel"/>, by forward
    /// substitution. It writes them column by column, to the start of arrays that it is given.
    /// </summary>
    internal Action<PointSet, double[][]> Extension(KernelMatrix kernel)
    {
        var points = Array.ConvertAll(pivots, pivot => kernel.Points[pivot]);
        var weights = Array.ConvertAll(pivots, pivot => Array.ConvertAll(Rows.Columns, column => -column[pivot]));
        return (others, columns) =>
        {
            for (var k = 0; k < points.Length; k++)
            {
                var column = columns[k].AsSpan(0, others.Count);
                kernel.Kernel.Row(points[k], others, column);
                Simd.AddCombination(columns, weights[k].AsSpan(0, k), 0, column);
                TensorPrimitives.Multiply(column, -1 / weights[k][k], column);
            }
        };
    }

    /// <summary>
    /// Tests |Eᵢⱼ| ≤ √(dᵢdⱼ) on the diagonal and on a sample of pairs. It fails only for a function that is not positive
    /// semidefinite, whose factor would otherwise stand for another kernel without any sign of it.
    /// </summary>
    private void RequireBoundedRemainder(FunctionKernel kernel, PointSet points)
    {
        var all = Enumerable.Range(0, points.Count);
        var rounding = RoundingOfRemainder * all.Max(i => Math.Abs(kernel.Self(points, i)));
        foreach (var (i, j) in all.Zip(all).Concat(FunctionKernel.SamplePairs(points.Count)))
        {
            var remainder = kernel.Between(points, i, j) - Simd.Dot(Rows.Row(i), Rows.Row(j));
            if (!(Math.Abs(remainder) <= Math.Sqrt((Residuals[i] + rounding) * (Residuals[j] + rounding))))
            {
                throw new InvalidInputException(
                    "The kernel function is not positive semidefinite on these points, so it cannot be factored. To train an SVM with it, use Kernel.OfIndefinite."
                );
            }
        }
    }
}
