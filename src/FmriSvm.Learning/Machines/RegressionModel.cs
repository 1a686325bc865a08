using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>
/// A support vector regression. Its estimate at x is the decision value Σβⱼ K(xⱼ, x) − ρ. It has no classes, so the label of
/// its predictions is always 0.
/// </summary>
public sealed record RegressionModel : SvmModel
{
    /// <summary>A model from its parts, one coefficient for each support vector.</summary>
    public RegressionModel(Kernel kernel, PointSet supportVectors, ImmutableArray<double> coefficients, double rho)
        : base(kernel, supportVectors)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(coefficients.Length, supportVectors.Count);
        (Coefficients, Rho) = (coefficients, rho);
    }

    /// <summary>β; they sum to zero.</summary>
    public ImmutableArray<double> Coefficients { get; }

    /// <summary>The offset ρ.</summary>
    public double Rho { get; }

    /// <summary>
    /// σ of the density exp(−|e| / σ) / 2σ of an estimate's error e, in the targets' unit; null if the model was trained
    /// without probabilities.
    /// </summary>
    public double? LaplaceScale { get; internal init; }

    internal override bool HasProbabilities => LaplaceScale is not null;

    // The estimate itself is wanted, not its sign, so Classify must not approximate it.
    private protected override (double[] Beta, double Rho)? SingleDecision => null;

    /// <summary>The estimate at every point.</summary>
    public ImmutableArray<double> Estimate(PointSet points, Execution execution) =>
        [.. Predict(points, execution).Select(Output)];

    internal override double Output(Prediction prediction) => prediction.DecisionValues[0];

    private protected override Prediction[] Decide(double[][] kernelRows) =>
        Array.ConvertAll(kernelRows, row => Decide(Simd.Dot(row, Coefficients.AsSpan()) - Rho));

    private protected override Prediction Decide(double singleDecision) => new(0, [singleDecision]);
}
