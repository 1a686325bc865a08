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
    private const int BlockPoints = 256;
    private const int BlocksInATask = 16;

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
        double tolerance,
        Execution execution
    )
    {
        if (kernel is not RbfKernel || Math.Min(support.Count, points.Count) < FewestPoints)
        {
            return null;
        }

        var factor = KernelFactor.Try(new(kernel, support), tolerance, (int)(2 * Math.Sqrt(support.Count)), execution);
        if (factor is null)
        {
            return null;
        }

        var weights = factor.Rows.TransposeMultiply(beta);
        var reach = beta.Zip(factor.Residuals, (b, d) => Math.Abs(b) * Math.Sqrt(d + Rounding)).Sum();
        var (sums, errors) = (new double[points.Count], new double[points.Count]);
        var (extend, origin) = (factor.Extension(new(kernel, support)), new double[factor.Rank]);
        execution.ForBlocks(points.Count, BlocksInATask * BlockPoints, (first, last) =>
        {
            var columns = Array.ConvertAll(origin, _ => new double[BlockPoints]);
            for (var start = first; start < last; start += BlockPoints)
            {
                var end = Math.Min(last, start + BlockPoints);
                extend(points.Between(start, end), columns);
                Simd.AddCombination(columns, weights, 0, sums.AsSpan(start..end));
                Simd.AddSquaredDistances(columns, origin, 0, errors.AsSpan(start..end));
                foreach (ref var error in errors.AsSpan(start..end))
                {
                    // Until here it holds ‖g‖².
                    error = reach * Math.Sqrt(Math.Max(0, 1 - error) + Rounding);
                }
            }
        });
        return (sums, errors);
    }
}
