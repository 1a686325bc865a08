using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// Weighted least squares of many vectors y on the same columns X: XᵀWXβ = XᵀWy. XᵀWX is formed once. Each y lacks a few
/// points, whose terms are taken out of it again.
/// </summary>
internal sealed class WeightedColumns
{
    private readonly float[][] columns;
    private readonly float[][] weighted;
    private readonly double[] normal;

    public WeightedColumns(float[][] columns, float[] weights)
    {
        (this.columns, Weights, normal) = (columns, weights, new double[columns.Length * columns.Length]);
        weighted = Array.ConvertAll(columns, column =>
        {
            var product = new float[column.Length];
            TensorPrimitives.Multiply<float>(column, weights, product);
            return product;
        });
        AddTerms([.. Enumerable.Range(0, weights.Length)], 1, normal);
    }

    public float[] Weights { get; }

    /// <summary>β, for a y that is zero at the points that it lacks. It is not finite if the others cannot fix it.</summary>
    public double[] Solve(float[] y, int[] lacking)
    {
        var (size, products) = (columns.Length, normal.ToArray());
        AddTerms(lacking, -1, products);
        var matrix = CreateMatrix.Dense(size, size, (j, k) => products[(Math.Max(j, k) * size) + Math.Min(j, k)]);
        return [.. matrix.LU().Solve(CreateVector.Dense<double>(size, j => Simd.Dot(weighted[j], y)))];
    }

    /// <summary>Adds or subtracts some points' terms in the lower triangle of XᵀWX.</summary>
    private void AddTerms(int[] points, int sign, double[] products)
    {
        double[] At(float[] column)
        {
            var values = new double[points.Length];
            TensorPrimitives.ConvertChecked<float, double>(column.Gather(points), values);
            return values;
        }

        var (left, right) = (Array.ConvertAll(weighted, At), Array.ConvertAll(columns, At));
        for (var j = 0; j < columns.Length; j++)
        {
            for (var k = 0; k <= j; k++)
            {
                products[(j * columns.Length) + k] += sign * Simd.Dot(left[j], right[k]);
            }
        }
    }
}
