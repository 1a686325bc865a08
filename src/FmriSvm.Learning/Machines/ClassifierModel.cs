using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Learning.Machines;

/// <summary>
/// Two or more classes, with one two-class SVM for each pair. Pairs run (0, 1), (0, 2) … (1, 2) … over
/// <see cref="Labels"/>. Each votes, and a tie goes to the earlier label.
/// </summary>
public sealed record ClassifierModel : SvmModel
{
    private readonly (int First, int Second)[] pairs;
    private readonly Range[] members;

    // For each class, the number of pairs whose first class is an earlier one.
    private readonly int[] pairsBefore;

    /// <summary>A model from its parts, which the properties describe.</summary>
    internal ClassifierModel(
        Kernel kernel,
        PointSet supportVectors,
        ImmutableArray<int> labels,
        ImmutableArray<int> supportCounts,
        Matrix coefficients,
        ImmutableArray<double> rhos,
        ImmutableArray<PlattSigmoid> sigmoids
    )
        : base(kernel, supportVectors, coefficients, rhos)
    {
        (Labels, SupportCounts, Sigmoids, pairs) = (
            labels,
            supportCounts,
            sigmoids,
            PairwiseCoupling.Pairs(labels.Length)
        );
        members = [.. labels.Select((_, c) => supportCounts.Take(c).Sum()..supportCounts.Take(c + 1).Sum())];
        pairsBefore = [.. labels.Select((_, c) => (int)(c * ((2L * labels.Length) - c - 1) / 2))];
    }

    /// <summary>The label of each class.</summary>
    public ImmutableArray<int> Labels { get; }

    /// <summary>How many support vectors each class has. They are stored class by class.</summary>
    public ImmutableArray<int> SupportCounts { get; }

    /// <summary>The sigmoid of each pair; empty if the model was trained without probabilities.</summary>
    internal ImmutableArray<PlattSigmoid> Sigmoids { get; }

    /// <summary>Whether every pair has a sigmoid. A model of a single class has no pairs, and so needs none.</summary>
    internal override bool HasProbabilities => Sigmoids.Length == pairs.Length;

    /// <summary>The probability of each class, in the order of <see cref="Labels"/>.</summary>
    public ImmutableArray<double> Probabilities(Prediction prediction) =>
        HasProbabilities
            ? PairwiseCoupling.Couple(
                Labels.Length,
                Sigmoids.Zip(prediction.DecisionValues, (sigmoid, f) => sigmoid.Probability(f))
            )
            : throw new InvalidInputException("The model was trained without probabilities.");

    private protected override double[][] Sums(double[][] kernelRows)
    {
        // Each pair's decision has a part from each of its two classes. With many classes the coefficients do not fit in the
        // processor's cache, so they are read in the order in which they are stored, and once for all the points.
        var decisions = Array.ConvertAll(kernelRows, _ => new double[pairs.Length]);
        for (var column = 0; column < Labels.Length - 1; column++)
        {
            for (var own = 0; own < Labels.Length; own++)
            {
                var (a, b) = own <= column ? (own, column + 1) : (column, own);
                var beta = Coefficients.Column(column)[members[own]];
                var (pair, first) = (pairsBefore[a] + b - a - 1, members[own].Start.Value);
                for (var point = 0; point < kernelRows.Length; point++)
                {
                    decisions[point][pair] += Simd.Dot(kernelRows[point].AsSpan(first, beta.Length), beta);
                }
            }
        }

        return decisions;
    }

    private protected override int LabelOf(double[] decisions)
    {
        var votes = new int[Labels.Length];
        for (var pair = 0; pair < pairs.Length; pair++)
        {
            votes[decisions[pair] > 0 ? pairs[pair].First : pairs[pair].Second]++;
        }

        return Labels[Array.IndexOf(votes, votes.Max())];
    }
}
