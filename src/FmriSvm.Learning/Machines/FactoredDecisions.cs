using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>
/// Σβⱼ K(xⱼ, x) for many points x, through a factor of the support vectors' kernel. With P its pivots and L their rows of
/// G, a new point's row is g = L⁻¹K(P, x), and the sum is g · Gᵀβ within √(K(x, x) − ‖g‖²) · Σ|βⱼ|√dⱼ.
/// </summary>
internal static class FactoredDecisions
{
    private const int FewestPoints = 1000;
    private const double Tolerance = 1e-6;
    private const int BlockPoints = 256;

    // Added to each point's residual K(x, x) − ‖g‖², to cover the rounding error of that subtraction.
    private const double Rounding = 1e-9;

    /// <summary>
    /// The sums and their error bounds; null if the kernel is not RBF, or a factor would not be quicker than the exact
    /// kernel.
    /// </summary>
    public static (double[] Sums, double[] Errors)? Of(
        Kernel kernel,
        PointSet support,
        double[] beta,
        PointSet points,
        Execution execution
    )
    {
        if (kernel is not RbfKernel || Math.Min(support.Count, points.Count) < FewestPoints)
        {
            return null;
        }

        var factor = KernelFactor.Try(new(kernel, support), Tolerance, (int)(2 * Math.Sqrt(support.Count)), execution);
        if (factor is null)
        {
            return null;
        }

        var weights = factor.Rows.TransposeMultiply(beta);
        var reach = beta.Zip(factor.Residuals, (b, d) => Math.Abs(b) * Math.Sqrt(d + Rounding)).Sum();
        var (sums, errors) = (new double[points.Count], new double[points.Count]);
        execution.ForBlocks(points.Count, BlockPoints, (start, end) =>
        {
            var rows = factor.Extend(new(kernel, support), points.Select([.. Enumerable.Range(start, end - start)]));
            var lengths = new double[end - start];
            Simd.AddCombination(rows, weights, 0, sums.AsSpan(start..end));
            Simd.AddSquaredDistances(rows, new double[rows.Length], 0, lengths);
            for (var i = start; i < end; i++)
            {
                errors[i] = reach * Math.Sqrt(Math.Max(0, 1 - lengths[i - start]) + Rounding);
            }
        });
        return (sums, errors);
    }
}
