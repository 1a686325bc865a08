using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>What a model says about one point.</summary>
/// <param name="Label">The class, from the decision values. A one-class model says +1 for an inlier and −1 for an outlier.</param>
/// <param name="DecisionValues">One for a one-class model; otherwise one for each pair of classes, positive for its first.</param>
public sealed record Prediction(int Label, ImmutableArray<double> DecisionValues);

/// <summary>A trained support vector machine.</summary>
public abstract record SvmModel
{
    private protected SvmModel(Kernel kernel, PointSet supportVectors) =>
        (Kernel, SupportVectors) = (kernel, supportVectors);

    /// <summary>The kernel.</summary>
    public Kernel Kernel { get; }

    /// <summary>The training points with a non-zero coefficient.</summary>
    public PointSet SupportVectors { get; }

    /// <summary>Classifies every point, with the exact kernel.</summary>
    public ImmutableArray<Prediction> Predict(PointSet points, Execution execution)
    {
        var predictions = new Prediction[points.Count];
        execution.ForBlocks(points.Count, 64, (start, end) =>
        {
            var row = new double[SupportVectors.Count];
            for (var i = start; i < end; i++)
            {
                Kernel.Row(points[i], SupportVectors, row);
                predictions[i] = Decide(KernelMatrix.RequireFinite(row));
            }
        });
        return [.. predictions];
    }

    /// <summary>
    /// Gives the same labels as <see cref="Predict"/>, but faster where the kernel has a low rank. Decision values
    /// within <paramref name="margin"/> of zero are exact. The others may be approximate, but each is beyond the margin
    /// and has the right sign.
    /// </summary>
    public ImmutableArray<Prediction> Classify(PointSet points, double margin, Execution execution)
    {
        if (
            SingleDecision is not var (beta, rho)
            || FactoredDecisions.Of(Kernel, SupportVectors, beta, points, execution) is not var (sums, errors)
        )
        {
            return Predict(points, execution);
        }

        var predictions = Array.ConvertAll(sums, sum => Decide(sum - rho));
        var doubtful = Indexing.Where(sums.Length, i => Math.Abs(sums[i] - rho) <= margin + errors[i]);
        predictions.Scatter(doubtful, Predict(points.Select(doubtful), execution).AsSpan());
        return [.. predictions];
    }

    /// <summary>β and ρ, if the model has one decision value.</summary>
    private protected abstract (double[] Beta, double Rho)? SingleDecision { get; }

    private protected abstract Prediction Decide(double[] kernelRow);

    private protected abstract Prediction Decide(double singleDecision);
}

/// <summary>A one-class SVM. The decision value is Σβⱼ K(xⱼ, x) − ρ; zero or less is an outlier, as in LIBSVM.</summary>
public sealed record OneClassModel : SvmModel
{
    /// <summary>A model from its parts, one coefficient for each support vector.</summary>
    public OneClassModel(Kernel kernel, PointSet supportVectors, ImmutableArray<double> coefficients, double rho)
        : base(kernel, supportVectors)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(coefficients.Length, supportVectors.Count);
        (Coefficients, Rho) = (coefficients, rho);
    }

    /// <summary>β; they sum to νn.</summary>
    public ImmutableArray<double> Coefficients { get; }

    /// <summary>The offset ρ.</summary>
    public double Rho { get; }

    private protected override (double[] Beta, double Rho)? SingleDecision => ([.. Coefficients], Rho);

    private protected override Prediction Decide(double[] kernelRow) =>
        Decide(Simd.Dot(kernelRow, Coefficients.AsSpan()) - Rho);

    private protected override Prediction Decide(double singleDecision) =>
        new(singleDecision > 0 ? 1 : -1, [singleDecision]);
}
