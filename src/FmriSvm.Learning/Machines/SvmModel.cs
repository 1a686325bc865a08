using System.Runtime.InteropServices;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>What a model says about one point.</summary>
/// <param name="Label">The class, from the decision values. A one-class model says +1 for an inlier and −1 for an outlier.</param>
/// <param name="DecisionValues">One for a one-class model or a regression; otherwise one for each pair of classes, positive for its first.</param>
public sealed record Prediction(int Label, ImmutableArray<double> DecisionValues);

/// <summary>A trained support vector machine.</summary>
public abstract record SvmModel
{
    // A coarse factor of the kernel settles most points' labels, and a fine one nearly all of the rest. These are their tolerances.
    private static readonly ImmutableArray<double> FactorTolerances = [3e-4, KernelFactor.FineTolerance];

    private protected SvmModel(
        Kernel kernel,
        PointSet supportVectors,
        Matrix coefficients,
        ImmutableArray<double> rhos
    ) => (Kernel, SupportVectors, Coefficients, Rhos) = (kernel, supportVectors, coefficients, rhos);

    /// <summary>The kernel.</summary>
    public Kernel Kernel { get; }

    /// <summary>The training points with a non-zero coefficient.</summary>
    public PointSet SupportVectors { get; }

    /// <summary>
    /// β, with a row for each support vector. A classifier has a column for each of the vector's other classes, in their order,
    /// and the other machines have one column.
    /// </summary>
    public Matrix Coefficients { get; }

    /// <summary>The offset ρ of each decision value.</summary>
    public ImmutableArray<double> Rhos { get; }

    /// <summary>Whether a classifier or a regression was trained with ν. Only the type in its model file shows it.</summary>
    internal bool IsNu { get; init; }

    /// <summary>Whether the model was trained with probabilities.</summary>
    internal abstract bool HasProbabilities { get; }

    /// <summary>Classifies every point, with the exact kernel.</summary>
    public ImmutableArray<Prediction> Predict(PointSet points, Execution execution) =>
        [.. PredictLazily(points, execution)];

    /// <summary>
    /// The same predictions as <see cref="Predict"/>, computed in batches as they are asked for. With k classes each has
    /// k(k − 1) / 2 decision values, so use this where keeping them all would take too much memory.
    /// </summary>
    public IEnumerable<Prediction> PredictLazily(PointSet points, Execution execution)
    {
        const int DecisionsOfABatch = 1 << 20;
        var batchSize = Math.Max(execution.Threads, DecisionsOfABatch / Math.Max(1, Rhos.Length));
        var (blockSize, rowsAtOnce) = (Math.Min(64, batchSize / execution.Threads), Rhos.Length > 1 ? 6 : 1);
        for (var first = 0; first < points.Count; first += batchSize)
        {
            var batch = new Prediction[Math.Min(batchSize, points.Count - first)];
            execution.ForBlocks(batch.Length, blockSize, (start, end) =>
            {
                double[][] rows =
                [
                    .. Enumerable
                        .Range(0, Math.Min(rowsAtOnce, end - start))
                        .Select(_ => new double[SupportVectors.Count]),
                ];
                for (var k = start; k < end; k += rows.Length)
                {
                    var used = rows[..Math.Min(rows.Length, end - k)];
                    for (var r = 0; r < used.Length; r++)
                    {
                        Kernel.Row(points[first + k + r], SupportVectors, used[r]);
                        KernelMatrix.RequireFinite(used[r]);
                    }

                    Array.ConvertAll(Sums(used), Decide).CopyTo(batch, k);
                }
            });
            foreach (var prediction in batch)
            {
                yield return prediction;
            }
        }
    }

    /// <summary>
    /// Gives the same labels as <see cref="PredictLazily"/>, but faster where the kernel has a low rank. Decision values
    /// within <paramref name="margin"/> of zero are exact. The others may be infinite, with the right sign.
    /// </summary>
    internal IEnumerable<Prediction> Classify(PointSet points, double margin, Execution execution) =>
        Classify(points, margin, FactorTolerances, execution);

    /// <summary>A factor at each tolerance in turn passes the points that it leaves in doubt on to the next.</summary>
    private IEnumerable<Prediction> Classify(
        PointSet points,
        double margin,
        ImmutableArray<double> tolerances,
        Execution execution
    )
    {
        // Of a regression the estimate itself is wanted, and not its sign, so it must not be approximated.
        if (
            this is RegressionModel
            || Rhos is not [var rho]
            || tolerances is not [var tolerance, .. var finer]
            || FactoredDecisions.Of(Kernel, SupportVectors, Coefficients.Columns[0], points, tolerance, execution)
                is not var (sums, errors)
        )
        {
            return PredictLazily(points, execution);
        }

        var doubtful = Indexing.Where(sums.Length, i => Math.Abs(sums[i] - rho) <= margin + errors[i]);
        var closer = Classify(points.Select(doubtful), margin, finer, execution);
        IEnumerable<Prediction> Merged()
        {
            var (above, below) = (Decide([double.PositiveInfinity]), Decide([double.NegativeInfinity]));
            using var settled = closer.GetEnumerator();
            for (int i = 0, next = 0; i < sums.Length; i++)
            {
                var isDoubtful = next < doubtful.Length && doubtful[next] == i && settled.MoveNext();
                next += isDoubtful ? 1 : 0;
                yield return isDoubtful ? settled.Current
                : sums[i] > rho ? above
                : below;
            }
        }

        return Merged();
    }

    /// <summary>
    /// As <see cref="PredictLazily"/>, but faster for many dense points. A decision value then depends in its last digits on the
    /// other points, so this is not for those who compare ties.
    /// </summary>
    internal IEnumerable<Prediction> PredictByBlocks(PointSet points, Execution execution) =>
        Rhos.Length == 1
        && RbfBlocks.Sums(Kernel, points, SupportVectors, Coefficients.Columns[0], execution) is { } sums
            ? sums.Select(sum => Decide([sum]))
            : PredictLazily(points, execution);

    /// <summary>The number that stands for a prediction: its label, or a regression's estimate.</summary>
    internal virtual double Output(Prediction prediction) => prediction.Label;

    /// <summary>Σβⱼ K(xⱼ, x) of each decision for some points x, from each point's kernel values with the support vectors.</summary>
    private protected virtual double[][] Sums(double[][] kernelRows) =>
        Array.ConvertAll(kernelRows, row => new[] { Simd.Dot(row, Coefficients.Column(0)) });

    private protected abstract int LabelOf(double[] decisions);

    /// <summary>Turns a point's sums into its decision values, in place.</summary>
    private Prediction Decide(double[] sums)
    {
        for (var k = 0; k < sums.Length; k++)
        {
            sums[k] -= Rhos[k];
        }

        return new(LabelOf(sums), ImmutableCollectionsMarshal.AsImmutableArray(sums));
    }
}
