using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// How well a voxel's surroundings predict it: the logistic regression of q on summaries x of the neighbours' q, which
/// maximises Σ q ln p + (1 − q) ln(1 − p) − ridge ‖w‖² / 2 with logit p = w · x. Newton's method, with the step held to
/// a length at which the quadratic model is still sound.
/// </summary>
internal static class NeighbourhoodPrior
{
    private const double Ridge = 0.1;
    private const double LongestStep = 4;
    private const int MostSteps = 50;
    private const int BlockVoxels = 4096;

    public static double[] Fit(double[][] x, double[] q, double[] start, Execution execution)
    {
        var w = CreateVector.DenseOfArray(start);
        for (var iteration = 0; iteration < MostSteps; iteration++)
        {
            var weights = w.ToArray();
            var sums = execution
                .MapBlocks(q.Length, BlockVoxels, (start, end) => Derivatives(x, q, weights, start, end - start))
                .Aggregate((sum, part) => (sum.Gradient + part.Gradient, sum.Curvature + part.Curvature));
            var step = (sums.Curvature + (Ridge * CreateMatrix.DenseIdentity<double>(w.Count))).Solve(
                sums.Gradient - (Ridge * w)
            );
            w += step * Math.Min(1, LongestStep / Math.Max(step.InfinityNorm(), double.Epsilon));
            if (step.InfinityNorm() < 0.05)
            {
                break;
            }
        }

        return w.ToArray();
    }

    /// <summary>Σ (q − p) x and Σ p(1 − p) xxᵀ over a block.</summary>
    private static (Vector<double> Gradient, Matrix<double> Curvature) Derivatives(
        double[][] x,
        double[] q,
        double[] w,
        int start,
        int count
    )
    {
        Span<double> p = stackalloc double[count];
        Span<double> residual = stackalloc double[count];
        Span<double> weighted = stackalloc double[count];
        Simd.AddCombination(x, w, start, p);
        TensorPrimitives.Sigmoid(p, p);
        TensorPrimitives.Subtract(q.AsSpan(start, count), p, residual);
        TensorPrimitives.Subtract(1, p, weighted);
        TensorPrimitives.Multiply(p, weighted, p);

        var (gradient, curvature) = (
            CreateVector.Dense<double>(w.Length),
            CreateMatrix.Dense<double>(w.Length, w.Length)
        );
        for (var i = 0; i < w.Length; i++)
        {
            gradient[i] = Simd.Dot(residual, x[i].AsSpan(start, count));
            TensorPrimitives.Multiply(p, x[i].AsSpan(start, count), weighted);
            for (var j = 0; j <= i; j++)
            {
                curvature[i, j] = curvature[j, i] = Simd.Dot(weighted, x[j].AsSpan(start, count));
            }
        }

        return (gradient, curvature);
    }
}
