using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Decomposition;

/// <summary>
/// The eigenvectors of the covariance of n points in d dimensions, XᵀX / n − mmᵀ. Points are read through a function, a
/// block at a time, so that they are never copied as a whole.
/// </summary>
internal sealed class PrincipalComponents
{
    private const int BlockRows = 512;
    private const int SumRows = 8192;

    private readonly Action<int, Span<double>> read;
    private readonly double[] mean;

    /// <summary>
    /// <c>read(i, point)</c> writes point i; it may be called from several threads. Asking for the <paramref name="most"/>
    /// leading axes alone is quicker than finding all.
    /// </summary>
    public PrincipalComponents(
        int count,
        int dimensions,
        Action<int, Span<double>> read,
        Execution execution,
        int most = int.MaxValue
    )
    {
        (Count, this.read, mean) = (count, read, new double[dimensions]);
        double[] Sum(int start, int end)
        {
            var (sum, point) = (new double[dimensions], new double[dimensions]);
            for (var i = start; i < end; i++)
            {
                read(i, point);
                TensorPrimitives.Add<double>(point, sum, sum);
            }

            return sum;
        }

        foreach (var sum in execution.MapBlocks(count, SumRows, Sum))
        {
            TensorPrimitives.MultiplyAdd<double>(sum, 1.0 / count, mean, mean);
        }

        void ReadCentred(int i, Span<double> centred)
        {
            read(i, centred);
            TensorPrimitives.Subtract(centred, mean, centred);
        }

        var scatter = Products.Gram(dimensions, count, ReadCentred, execution);
        var eigen = (
            most < dimensions ? SymmetricEigen.Leading(scatter, most, execution) : SymmetricEigen.Of(scatter, execution)
        ).Significant();
        (Variances, Axes) = (Array.ConvertAll(eigen.Values, value => value / count), eigen.Vectors.Columns);
    }

    /// <summary>The number of points.</summary>
    public int Count { get; }

    /// <summary>
    /// The variance along each axis, descending. Axes whose variance is only rounding error are left out.
    /// </summary>
    public double[] Variances { get; }

    /// <summary>The axes, of unit length.</summary>
    public double[][] Axes { get; }

    /// <summary>The points' coordinates on the leading axes, measured from their mean.</summary>
    public Matrix Scores(int components, Execution execution)
    {
        var scores = Array.ConvertAll(Axes[..components], _ => new double[Count]);
        var origin = Array.ConvertAll(Axes[..components], axis => Simd.Dot(axis, mean));
        execution.ForBlocks(Count, BlockRows, (start, end) =>
        {
            var (point, products) = (new double[mean.Length], new double[components]);
            for (var i = start; i < end; i++)
            {
                read(i, point);
                Simd.Dots(Axes, point, products);
                for (var k = 0; k < components; k++)
                {
                    scores[k][i] = products[k] - origin[k];
                }
            }
        });
        return new(Count, scores);
    }
}
