using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>
/// A support vector regression. Its estimate at x is the decision value Σβⱼ K(xⱼ, x) − ρ. It has no classes, so the label of
/// its predictions is always 0.
/// </summary>
public sealed record RegressionModel : SvmModel
{
    /// <summary>A model from its parts, one coefficient for each support vector. They sum to zero.</summary>
    internal RegressionModel(Kernel kernel, PointSet supportVectors, Matrix coefficients, double rho)
        : base(kernel, supportVectors, coefficients, [rho]) { }

    /// <summary>
    /// σ of the density exp(−|e| / σ) / 2σ of an estimate's error e, in the targets' unit; null if the model was trained
    /// without probabilities.
    /// </summary>
    public double? LaplaceScale { get; internal init; }

    internal override bool HasProbabilities => LaplaceScale is not null;

    /// <summary>The estimate at every point.</summary>
    public ImmutableArray<double> Estimate(PointSet points, Execution execution) =>
        [.. Predict(points, execution).Select(Output)];

    internal override double Output(Prediction prediction) => prediction.DecisionValues[0];

    private protected override int LabelOf(double[] decisions) => 0;
}
