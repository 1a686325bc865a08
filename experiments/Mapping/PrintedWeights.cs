using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Experiments.Mapping;

/// <summary>
/// The one-class SVM of Song, Panych and Chen (2016) with equation 9 exactly as printed: θᵢⱼ = zᵢⱼ / Σₗ zᵢₗ, for Fisher's z of
/// the correlation, with its sign. These weights are asymmetric, and huge where a row's sum is near zero. So K̃ of equation 8 is
/// no kernel and the dual is not convex. Its objective αᵀK̃α depends only on (K̃ + K̃ᵀ) / 2, which SMO takes to a local optimum.
/// </summary>
/// <param name="Outliers">The voxels that the model rejects when it is applied with K̃.</param>
/// <param name="PlainOutliers">Those that it rejects when applied with the plain K. The paper does not say which it used.</param>
/// <param name="Converged">Whether SMO came to rest within its iterations, which it need not do here.</param>
internal sealed record PrintedWeights(ImmutableArray<bool> Outliers, ImmutableArray<bool> PlainOutliers, bool Converged)
{
    private static readonly Execution One = Execution.Sequential;

    public static PrintedWeights Of(Study study, double nu, double strength)
    {
        var data = CleanStudy.Of(study, One);
        var (g, deformed) = Factors(data, strength);
        var solution = DualSolver
            .For(SymmetricPart(deformed, g), new() { MaxIterations = 100_000 }, One)
            .Solve(DualProblem.OneClass(g.RowCount, nu), One);
        var weights = g.TransposeThisAndMultiply(CreateVector.DenseOfEnumerable(solution.Coefficients));
        ImmutableArray<bool> Rejected(Matrix<double> rows) => [.. (rows * weights).Select(sum => sum <= solution.Rho)];
        return new(Rejected(deformed), Rejected(g), solution.Status.StopReason == StopReason.Converged);
    }

    /// <summary>G with K = GGᵀ, and H with K̃ = HGᵀ. H = G(I + GᵀMG)⁻¹ holds for an asymmetric M = λs(D − Θ) too.</summary>
    public static (Matrix<double> G, Matrix<double> H) Factors(CleanStudy data, double strength)
    {
        var features = FeatureSet.Of(data, PaperFeatures.Song2016(data.Study), One).Scaled();
        var kernel = new KernelMatrix(new RbfKernel(SvmChain.SpatiallyRegularised.Gamma), PointSet.FromRows(features));
        var factor = KernelFactor.Compute(kernel, 1e-8, 400, One).Rows;
        var g = CreateMatrix.Dense(factor.RowCount, factor.ColumnCount, (i, k) => factor[i, k]);

        // Every row of Θ sums to 1, so row i of (D − Θ)G is gᵢ − Σⱼ θᵢⱼ gⱼ.
        Vector<double> Differences(int i)
        {
            var neighbours = data.Domain.Neighbours.Neighbours(i).ToArray();
            var z = Array.ConvertAll(neighbours, j => Math.Atanh(TensorPrimitives.Dot(data.Series[i], data.Series[j])));
            return neighbours.Index().Aggregate(g.Row(i), (rest, j) => rest - (z[j.Index] / z.Sum() * g.Row(j.Item)));
        }

        var form = g.TransposeThisAndMultiply(
            CreateMatrix.DenseOfRowVectors(Enumerable.Range(0, g.RowCount).Select(Differences))
        );
        return (g, g * (CreateMatrix.DenseIdentity<double>(g.ColumnCount) + (strength * form)).Inverse());
    }

    /// <summary>(HGᵀ + GHᵀ) / 2, as a function of points that hold their row of H and then their row of G.</summary>
    private static KernelMatrix SymmetricPart(Matrix<double> h, Matrix<double> g)
    {
        var (rank, both) = (g.ColumnCount, h.Append(g));
        double Entry(ImmutableArray<double> x, ImmutableArray<double> y) =>
            TensorPrimitives.Dot(x.AsSpan(0, rank), y.AsSpan(rank, rank));
        return new(
            Kernel.OfIndefinite((x, y) => (Entry(x, y) + Entry(y, x)) / 2),
            PointSet.FromRows(Learning.LinearAlgebra.Matrix.Create(g.RowCount, 2 * rank, (i, k) => both[i, k]))
        );
    }
}
