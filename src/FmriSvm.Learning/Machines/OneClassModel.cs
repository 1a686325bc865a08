using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>A one-class SVM. The decision value is Σβⱼ K(xⱼ, x) − ρ; zero or less is an outlier, as in LIBSVM.</summary>
public sealed record OneClassModel : SvmModel
{
    /// <summary>The number of <see cref="DensityMarks"/>.</summary>
    internal const int MarkCount = 10;

    private const int BinsASide = MarkCount / 2;
    private const double LeastProbability = 0.001;

    /// <summary>A model from its parts, one coefficient for each support vector. They sum to νn.</summary>
    internal OneClassModel(Kernel kernel, PointSet supportVectors, Matrix coefficients, double rho)
        : base(kernel, supportVectors, coefficients, [rho]) { }

    /// <summary>The ten decision values at which the probability steps up; empty if the model has no probabilities.</summary>
    internal ImmutableArray<double> DensityMarks { get; init; } = [];

    internal override bool HasProbabilities => !DensityMarks.IsEmpty;

    /// <summary>
    /// The model with probabilities, by Que and Lin's binning. The training points' negative decision values are cut into
    /// five bins of equal count, and the others likewise. The probability steps up at the middle of each bin.
    /// </summary>
    public OneClassModel WithProbabilities(PointSet trainingPoints, Execution execution)
    {
        double[] values = [.. Predict(trainingPoints, execution).Select(p => p.DecisionValues[0]).Order()];
        double[] outside = Array.FindAll(values, value => value < 0),
            inside = values[outside.Length..];
        if (Math.Min(outside.Length, inside.Length) < BinsASide)
        {
            throw new InvalidInputException(
                Invariant(
                    $"One-class probabilities need {BinsASide} training points on each side of the boundary, and there are {outside.Length} outside and {inside.Length} inside. Use more points, or a nu nearer to 0.5."
                )
            );
        }

        double[] edges =
        [
            .. Enumerable.Range(0, BinsASide).Select(bin => outside[(long)bin * outside.Length / BinsASide]),
            0,
            .. Enumerable.Range(1, BinsASide).Select(bin => inside[((long)bin * inside.Length / BinsASide) - 1]),
        ];
        return this with { DensityMarks = [.. edges.Zip(edges[1..], (low, high) => (low + high) / 2)] };
    }

    /// <summary>
    /// The probability that a point is an inlier: a tenth for each step of <see cref="WithProbabilities"/> that its decision
    /// value reaches, kept within 0.001 and 0.999.
    /// </summary>
    public double Probability(Prediction prediction) =>
        HasProbabilities
            ? Math.Clamp(
                DensityMarks.Count(mark => mark <= prediction.DecisionValues[0]) / (double)MarkCount,
                LeastProbability,
                1 - LeastProbability
            )
            : throw new InvalidInputException("The model was trained without probabilities.");

    private protected override int LabelOf(double[] decisions) => decisions[0] > 0 ? 1 : -1;
}
