using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The Newton system (D + GGᵀ)x − λ1 = v, Σx = σ, for a positive diagonal D, solved in O(n · rank²) through
/// (D + GGᵀ)⁻¹ = D⁻¹ − D⁻¹G(I + GᵀD⁻¹G)⁻¹GᵀD⁻¹.
/// </summary>
internal sealed class WoodburySystem
{
    private readonly Matrix g;
    private readonly double[] inverseDiagonal;
    private readonly Cholesky<double> capacitance;
    private readonly double[] solvedOnes;

    /// <summary>
    /// Factors the system. <paramref name="rows"/> holds G again, row by row, so that it is transposed only once for
    /// all steps.
    /// </summary>
    public WoodburySystem(Matrix g, double[][] rows, double[] inverseDiagonal)
    {
        (this.g, this.inverseDiagonal) = (g, inverseDiagonal);
        var gram = Products.Gram(
            g.ColumnCount,
            g.RowCount,
            (i, row) => TensorPrimitives.Multiply(rows[i], Math.Sqrt(inverseDiagonal[i]), row),
            Execution.Sequential
        );
        capacitance = (
            CreateMatrix.DenseIdentity<double>(g.ColumnCount) + CreateMatrix.DenseOfColumnArrays(gram.Columns)
        ).Cholesky();
        solvedOnes = Invert([.. Enumerable.Repeat(1.0, g.RowCount)]);
    }

    public (double[] X, double Lambda) Solve(double[] v, double sum)
    {
        var x = Invert(v);
        var lambda = (sum - x.Sum()) / solvedOnes.Sum();
        TensorPrimitives.MultiplyAdd<double>(solvedOnes, lambda, x, x);
        return (x, lambda);
    }

    private double[] Invert(double[] v)
    {
        var weights = capacitance.Solve(CreateVector.Dense(g.TransposeMultiply(Scale(v)))).ToArray();
        var remainder = g.Multiply(weights, Execution.Sequential);
        TensorPrimitives.Subtract<double>(v, remainder, remainder);
        return Scale(remainder);
    }

    private double[] Scale(double[] v)
    {
        var scaled = new double[v.Length];
        TensorPrimitives.Multiply<double>(inverseDiagonal, v, scaled);
        return scaled;
    }
}
