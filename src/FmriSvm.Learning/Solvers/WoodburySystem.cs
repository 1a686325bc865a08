using System.Buffers;
using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace FmriSvm.Learning.Solvers;

/// <summary>
/// The Newton system (D + GGᵀ)x − Aλ = v, Aᵀx = σ, for a positive diagonal D. A has a column of ones and zeros for each of
/// the problem's one or two groups. It is solved in O(n · rank²) through
/// (D + GGᵀ)⁻¹ = D⁻¹ − D⁻¹G(I + GᵀD⁻¹G)⁻¹GᵀD⁻¹.
/// </summary>
internal sealed class WoodburySystem
{
    private readonly Matrix g;
    private readonly double[] inverseDiagonal;
    private readonly DualProblem problem;

    // The rows of L, where LLᵀ = I + GᵀD⁻¹G.
    private readonly double[][] factor;

    // (D + GGᵀ)⁻¹A by columns, and Aᵀ(D + GGᵀ)⁻¹A.
    private readonly double[][] solvedGroups;
    private readonly LU<double> schurComplement;

    /// <summary>Factors the system.</summary>
    public WoodburySystem(Matrix g, double[] inverseDiagonal, DualProblem problem, Execution execution)
    {
        (this.g, this.inverseDiagonal, this.problem) = (g, inverseDiagonal, problem);
        factor = WeightedProducts.LowerTriangle(g, inverseDiagonal, execution);
        for (var i = 0; i < factor.Length; i++)
        {
            // Every pivot is at least 1, unless rounding has swamped it.
            var row = factor[i];
            Forward(row.AsSpan(0, i));
            row[i] = Math.Sqrt(Math.Max(1, 1 + row[i] - Simd.Dot(row.AsSpan(0, i), row)));
        }

        solvedGroups =
        [
            .. problem.Sums.Select(
                (_, group) => Invert(Array.ConvertAll(problem.Groups, own => own == group ? 1.0 : 0))
            ),
        ];
        schurComplement = CreateMatrix.DenseOfColumnArrays(solvedGroups.Select(problem.GroupSums)).LU();
    }

    /// <summary>Overwrites v with x, and returns λ. σ is what the groups of <paramref name="beta"/> lack of their sums.</summary>
    public double[] Solve(double[] v, double[] beta)
    {
        var x = Invert(v);
        var (ofBeta, ofX) = (problem.GroupSums(beta), problem.GroupSums(x));
        double[] lambda =
        [
            .. schurComplement.Solve(CreateVector.Dense(ofX.Length, k => problem.Sums[k] - ofBeta[k] - ofX[k])),
        ];
        for (var group = 0; group < lambda.Length; group++)
        {
            TensorPrimitives.MultiplyAdd<double>(solvedGroups[group], lambda[group], x, x);
        }

        return lambda;
    }

    /// <summary>Multiplies v by (D + GGᵀ)⁻¹ in place, and returns it.</summary>
    private double[] Invert(double[] v)
    {
        var (scaled, weights) = (ArrayPool<double>.Shared.Rent(v.Length), new double[factor.Length]);
        TensorPrimitives.Multiply<double>(inverseDiagonal, v, scaled);
        Simd.Dots(g.Columns, scaled.AsSpan(0, v.Length), weights);
        ArrayPool<double>.Shared.Return(scaled);
        Forward(weights);
        for (var i = weights.Length - 1; i >= 0; i--)
        {
            weights[i] /= -factor[i][i];
            TensorPrimitives.MultiplyAdd(factor[i].AsSpan(0, i), weights[i], weights.AsSpan(0, i), weights);
        }

        // That substitution with Lᵀ has also turned the signs.
        Simd.AddCombination(g.Columns, weights, 0, v);
        TensorPrimitives.Multiply<double>(inverseDiagonal, v, v);
        return v;
    }

    /// <summary>Multiplies by the inverse of the first rows of L, in place.</summary>
    private void Forward(Span<double> values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = (values[i] - Simd.Dot(values[..i], factor[i])) / factor[i][i];
        }
    }
}
