using System.Numerics.Tensors;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Learning.Canonical;

/// <summary>
/// Solves <see cref="Kcca"/> for any training subset of the points from one eigendecomposition of the first view's kernel K,
/// which makes cross-validation cheap. The second view is a matrix of features F; a kernel enters as its coordinates on
/// <see cref="KernelSpace.PrincipalAxes"/>. It maximises αᵀKFu subject to αᵀ(K² + λ₁K)α = uᵀ(FᵀF + λ₂I)u = 1, with both
/// views centred on the training points.
/// </summary>
/// <remarks>
/// Let K = V · diag(e) · Vᵀ, and G = VDVᵀ with D = diag(1/(e + λ₁)). When the points H are held out, the inverse of the
/// centred K + λ₁I is G′ = G − G[:, H] G[H, H]⁻¹ G[H, :], which does not depend on those points. With W = (FᵀF + λ₂I)^−½, the eigenpairs
/// (ρ², q) of W(FᵀF − λ₁FᵀG′F)W give u = Wq and α ∝ G′Fu. Only Z = VᵀF and the rows H of V are needed, never G.
/// </remarks>
internal sealed class KccaSolver
{
    private readonly KernelSpectrum first;
    private readonly Matrix second;
    private readonly Matrix projected;

    /// <summary>Both views cover every point, including those that the spectrum was not computed from.</summary>
    public KccaSolver(KernelSpectrum first, Matrix second, Execution execution) =>
        (this.first, this.second, projected) = (
            first,
            second,
            first.Transposed.Times(second.SelectRows(first.Rows), execution)
        );

    /// <summary>The values of κ that cross-validation chooses from.</summary>
    public static ImmutableArray<double> Kappas { get; } = [0.01, 0.1, 1, 10, 100, 1000];

    /// <summary>
    /// 2-fold cross-validation of κ. Each half is fitted on its training points, and scored by the correlation of the
    /// two views on the other half's, summed over the components. The halves' spectra must share no point.
    /// </summary>
    public static double ChooseKappa(
        KccaSolver one,
        KccaSolver other,
        int[] training,
        int components,
        Execution execution
    )
    {
        double[] Merits(KccaSolver fitted, KccaSolver judged)
        {
            int[] unseen = [.. training.Intersect(judged.first.Rows)];
            var fit = fitted.Training([.. training.Except(unseen)], execution);
            return
            [
                .. Kappas.Select(kappa =>
                    fit(kappa, components).Select(c => c.CorrelationAt(unseen)).Where(double.IsFinite).Sum()
                ),
            ];
        }

        var merits = Merits(one, other).Zip(Merits(other, one), (a, b) => a + b).ToArray();

        // Scores that differ only by rounding count as tied, and the smallest κ among them wins, so that every back end
        // chooses alike.
        return Kappas[Array.FindIndex(merits, merit => merit >= merits.Max() - 1e-9)];
    }

    /// <summary>
    /// Does the work for a training set that does not depend on κ, and returns a function that fits for a given κ and
    /// number of components. Components are ordered by descending correlation; there are fewer if the views share no
    /// more.
    /// </summary>
    public Func<double, int, CanonicalComponent[]> Training(int[] training, Execution execution)
    {
        // The second view is rotated to its principal axes. There FᵀF = diag(scatter), so W is diagonal.
        var features = second.SelectRows(training);
        var size = features.Columns.Sum(column => Simd.Dot(column, column));
        var (scatter, axes) = SymmetricEigen
            .Of(features.CentredOn(features).CrossProduct(execution), execution)
            .Significant(size);
        var z = projected.Times(axes, execution).Transposed();
        var isTraining = training.ToHashSet();
        var heldOut = Indexing.Where(first.Rows.Length, i => !isTraining.Contains(first.Rows[i]));
        var vh = new Matrix(first.Values.Length, first.Transposed.Columns.Gather(heldOut)).Transposed();
        var trainingVectors = new Matrix(
            first.Values.Length,
            first.Transposed.Columns.Gather([.. training.Select(row => Array.BinarySearch(first.Rows, row))])
        );
        var spread = KernelSpace.Spread(first.Kernel, training);
        var varies = spread > 1e-12 * first.Values[0] && KernelSpace.Varies(first.Kernel, training);

        return (kappa, components) =>
        {
            if (scatter.Length == 0 || !varies)
            {
                return [];
            }

            var (lambda1, lambda2) = (kappa * spread, kappa * scatter.Sum() / training.Length);
            var w = Array.ConvertAll(scatter, s => 1 / Math.Sqrt(s + lambda2));
            var root = Array.ConvertAll(first.Values, e => 1 / Math.Sqrt(e + lambda1));

            // The rows of Zᵀ√D, with their projection on the rows of V[H, :]√D removed. Their Gram matrix is FᵀG′F.
            var residual = WithoutSpanOf(vh.ScaledColumns(k => root[k]), z.ScaledColumns(k => root[k]), execution);
            var inverse = residual.Gram(execution);
            var problem = Matrix.Create(w.Length, w.Length, (i, j) =>
                w[i] * w[j] * ((i == j ? scatter[i] : 0) - (lambda1 * inverse[i, j]))
            );
            var (squares, directions) = SymmetricEigen.Leading(problem, components, execution).Significant(scale: 1);
            return
            [
                .. squares.Select(
                    (square, c) =>
                    {
                        var u = Array.ConvertAll([.. w.Index()], entry => entry.Item * directions[entry.Index, c]);
                        var spectral = residual.TransposeMultiply(u);
                        TensorPrimitives.Multiply<double>(spectral, root, spectral);
                        var weights = axes.Multiply(u, Execution.Sequential);
                        return Component(
                            Math.Sqrt(Math.Min(1, square)),
                            training,
                            trainingVectors.TransposeMultiply(spectral),
                            weights
                        );
                    }
                ),
            ];
        };
    }

    /// <summary>
    /// B − BAᵀ(AAᵀ)⁻¹A: the rows of B less their projection on the rows of A, which must be linearly independent.
    /// </summary>
    private static Matrix WithoutSpanOf(Matrix a, Matrix b, Execution execution)
    {
        if (a.RowCount == 0)
        {
            return b;
        }

        var factor = CreateMatrix.DenseOfColumnArrays(a.Gram(execution).Columns).Cholesky();
        var weights = factor.Solve(CreateMatrix.DenseOfColumnArrays(a.TimesTransposed(b, execution).Columns));
        var residual = new Matrix(b.RowCount, weights.ToRowArrays()).Times(a, execution);
        for (var k = 0; k < b.ColumnCount; k++)
        {
            TensorPrimitives.Subtract(b.Column(k), residual.Column(k), residual.Columns[k]);
        }

        return residual;
    }

    private CanonicalComponent Component(double correlation, int[] training, double[] alpha, double[] weights)
    {
        double Standardise(double[] scores)
        {
            TensorPrimitives.Subtract<double>(scores, scores.Gather(training).Average(), scores);
            var length = Math.Sqrt(training.Sum(i => scores[i] * scores[i]));
            TensorPrimitives.Divide<double>(scores, length, scores);
            return length;
        }

        var (ofFirst, ofSecond) = (
            KernelSpace.Apply(first.Kernel, training, alpha),
            second.Multiply(weights, Execution.Sequential)
        );
        TensorPrimitives.Divide<double>(alpha, Standardise(ofFirst), alpha);
        TensorPrimitives.Divide<double>(weights, Standardise(ofSecond), weights);
        var coefficients = new double[ofFirst.Length];
        coefficients.Scatter(training, alpha);
        return new(correlation, coefficients, weights, ofFirst, ofSecond);
    }
}
