using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using Matrix = FmriSvm.Learning.LinearAlgebra.Matrix;

namespace FmriSvm.Learning.Decomposition;

/// <summary>
/// The eigenvectors of the covariance of n points in d dimensions, XᵀX / n − mmᵀ. Points are read through a function, a
/// block at a time, so that they are never copied as a whole.
/// </summary>
internal sealed class PrincipalComponents
{
    private const int BlockRows = 512;

    // Single-precision data leave directions with this share of the largest variance as rounding.
    private const double Rounding = 1e-10;

    private readonly Action<int, Span<double>> read;
    private readonly double[] mean;

    /// <summary><c>read(i, point)</c> writes point i; it may be called from several threads.</summary>
    public PrincipalComponents(int count, int dimensions, Action<int, Span<double>> read, Execution execution)
    {
        (Count, this.read, mean) = (count, read, new double[dimensions]);
        var covariance = CreateMatrix.Dense<double>(dimensions, dimensions);
        var block = Array.ConvertAll(mean, _ => new double[BlockRows]);
        var point = new double[dimensions];
        for (var i = 0; i < count; i++)
        {
            read(i, point);
            TensorPrimitives.MultiplyAdd<double>(point, 1.0 / count, mean, mean);
        }

        for (var start = 0; start < count; start += BlockRows)
        {
            var rows = Math.Min(BlockRows, count - start);
            for (var i = 0; i < rows; i++)
            {
                read(start + i, point);
                for (var j = 0; j < dimensions; j++)
                {
                    block[j][i] = point[j] - mean[j];
                }
            }

            execution.For(dimensions, j =>
            {
                for (var k = j; k < dimensions; k++)
                {
                    covariance[k, j] += Simd.Dot(block[j].AsSpan(0, rows), block[k].AsSpan(0, rows)) / count;
                }
            });
        }

        var eigen = (covariance + covariance.StrictlyLowerTriangle().Transpose()).Evd(Symmetricity.Symmetric);
        var values = eigen.EigenValues.Real();
        var least = Rounding * values.Maximum();
        int[] order = [.. Enumerable.Range(0, dimensions).Where(k => values[k] > least).OrderBy(k => -values[k])];
        Variances = Array.ConvertAll(order, k => values[k]);
        Axes = Array.ConvertAll(order, k => eigen.EigenVectors.Column(k).ToArray());
    }

    /// <summary>n.</summary>
    public int Count { get; }

    /// <summary>The variance along each axis, falling. Directions that hold only rounding are left out.</summary>
    public double[] Variances { get; }

    /// <summary>The axes, of unit length.</summary>
    public double[][] Axes { get; }

    /// <summary>The points' coordinates on the leading axes, measured from their mean or else from the origin.</summary>
    public Matrix Scores(int components, bool centred, Execution execution)
    {
        var scores = Array.ConvertAll(Axes[..components], _ => new double[Count]);
        var origin = Array.ConvertAll(Axes[..components], axis => centred ? Simd.Dot(axis, mean) : 0);
        execution.ForBlocks(Count, BlockRows, (start, end) =>
        {
            var point = new double[mean.Length];
            for (var i = start; i < end; i++)
            {
                read(i, point);
                for (var k = 0; k < components; k++)
                {
                    scores[k][i] = Simd.Dot(Axes[k], point) - origin[k];
                }
            }
        });
        return new(Count, scores);
    }
}
