using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Kernels;

/// <summary>The matrix Kᵢⱼ = K(xᵢ, xⱼ). It is never stored: rows are computed as they are asked for.</summary>
public sealed record KernelMatrix(Kernel Kernel, PointSet Points)
{
    /// <summary>The number of rows and columns.</summary>
    public int Size => Points.Count;

    /// <summary>One entry, computed when it is asked for.</summary>
    public double this[int row, int column] => Select([column]).Against(Points[row])[0];

    /// <summary>K(x, xⱼ) for every point xⱼ.</summary>
    internal double[] Against(SparseVector x)
    {
        var row = new double[Size];
        Kernel.Row(x, Points, row);
        return RequireFinite(row);
    }

    internal double[] Diagonal() =>
        RequireFinite(Execution.Sequential.Tabulate(Size, Matrix.BlockRows, i => Kernel.Self(Points, i)));

    internal KernelMatrix Select(int[] points) => this with { Points = Points.Select(points) };

    /// <summary>
    /// The entries <paramref name="rows"/> of Kβ. Kernel values are computed only for the points with a non-zero β.
    /// </summary>
    internal double[] Multiply(int[] rows, double[] beta, Execution execution)
    {
        var support = Indexing.Where(Size, j => beta[j] != 0);
        var (points, weights) = (Points.Select(support), beta.Gather(support));
        var product = new double[rows.Length];
        execution.ForBlocks(rows.Length, 16, (start, end) =>
        {
            var row = GC.AllocateUninitializedArray<double>(support.Length);
            for (var k = start; k < end; k++)
            {
                Kernel.Row(Points[rows[k]], points, row);
                product[k] = Simd.Dot(row, weights);
            }
        });
        return RequireFinite(product);
    }

    internal static double[] RequireFinite(double[] values) =>
        values.Length == 0 || TensorPrimitives.IsFiniteAll<double>(values)
            ? values
            : throw new InvalidInputException(
                "Kernel values overflow. Scale the features, or lower gamma or the degree."
            );
}
