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
    // GᵀD⁻¹G is summed in parts of this many rows, on several threads.
    private const int PartRows = 768;

    private readonly Matrix g;
    private readonly double[] inverseDiagonal;
    private readonly Cholesky<double> capacitance;
    private readonly DualProblem problem;

    // (D + GGᵀ)⁻¹A by columns, and Aᵀ(D + GGᵀ)⁻¹A.
    private readonly double[][] solvedGroups;
    private readonly LU<double> schurComplement;

    /// <summary>
    /// Factors the system. <paramref name="rows"/> holds G again, row by row, so that it is transposed only once for
    /// all steps.
    /// </summary>
    public WoodburySystem(Matrix g, double[][] rows, double[] inverseDiagonal, DualProblem problem, Execution execution)
    {
        (this.g, this.inverseDiagonal, this.problem) = (g, inverseDiagonal, problem);
        var parts = execution.MapBlocks(g.RowCount, PartRows, (first, end) =>
            Products.Gram(
                g.ColumnCount,
                end - first,
                (i, row) => TensorPrimitives.Multiply(rows[first + i], Math.Sqrt(inverseDiagonal[first + i]), row),
                Execution.Sequential
            )
        );
        capacitance = parts
            .Aggregate(CreateMatrix.DenseIdentity<double>(g.ColumnCount), (sum, part) =>
                sum + CreateMatrix.DenseOfColumnArrays(part.Columns)
            )
            .Cholesky();
        solvedGroups =
        [
            .. problem.Sums.Select(
                (_, group) => Invert(Array.ConvertAll(problem.Groups, own => own == group ? 1.0 : 0))
            ),
        ];
        schurComplement = CreateMatrix.DenseOfColumnArrays(solvedGroups.Select(problem.GroupSums)).LU();
    }

    /// <summary>x and λ, where σ is what the groups of <paramref name="beta"/> lack of their sums.</summary>
    public (double[] X, double[] Lambda) Solve(double[] v, double[] beta)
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
