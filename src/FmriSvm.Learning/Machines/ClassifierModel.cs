using System.Runtime.InteropServices;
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
        : base(kernel, supportVectors)
    {
        pairs = PairwiseCoupling.Pairs(labels.Length);
        if (
            supportCounts.Length != labels.Length
            || supportCounts.Sum() != supportVectors.Count
            || (coefficients.RowCount, coefficients.ColumnCount) != (supportVectors.Count, labels.Length - 1)
            || rhos.Length != pairs.Length
            || (!sigmoids.IsEmpty && sigmoids.Length != pairs.Length)
        )
        {
            throw new ArgumentException("The parts of the model disagree in size.");
        }

        (Labels, SupportCounts, Coefficients, Rhos, Sigmoids) = (labels, supportCounts, coefficients, rhos, sigmoids);
        members = [.. labels.Select((_, c) => supportCounts.Take(c).Sum()..supportCounts.Take(c + 1).Sum())];
        pairsBefore = [.. labels.Select((_, c) => (int)(c * ((2L * labels.Length) - c - 1) / 2))];
    }

    /// <summary>The label of each class.</summary>
    public ImmutableArray<int> Labels { get; }

    /// <summary>How many support vectors each class has. They are stored class by class.</summary>
    public ImmutableArray<int> SupportCounts { get; }

    /// <summary>A row for each support vector: its β against each of the other classes, in their order.</summary>
    public Matrix Coefficients { get; }

    /// <summary>ρ of each pair.</summary>
    public ImmutableArray<double> Rhos { get; }

    /// <summary>The sigmoid of each pair; empty if the model was trained without probabilities.</summary>
    internal ImmutableArray<PlattSigmoid> Sigmoids { get; }

    /// <summary>Whether every pair has a sigmoid. A model of a single class has no pairs, and so needs none.</summary>
    internal override bool HasProbabilities => Sigmoids.Length == pairs.Length;

    private protected override int DecisionCount => pairs.Length;

    /// <summary>The probability of each class, in the order of <see cref="Labels"/>.</summary>
    public ImmutableArray<double> Probabilities(Prediction prediction) =>
        HasProbabilities
            ? PairwiseCoupling.Couple(
                Labels.Length,
                Sigmoids.Zip(prediction.DecisionValues, (sigmoid, f) => sigmoid.Probability(f))
            )
            : throw new InvalidInputException("The model was trained without probabilities.");

    private protected override (double[] Beta, double Rho)? SingleDecision =>
        Labels.Length == 2 ? (Coefficients.Columns[0], Rhos[0]) : null;

    private protected override Prediction Decide(double singleDecision) =>
        new(Labels[singleDecision > 0 ? 0 : 1], [singleDecision]);

    private protected override Prediction[] Decide(double[][] kernelRows)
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

        return Array.ConvertAll(decisions, Vote);
    }

    /// <summary>Turns each pair's Σ βK into its decision value, in place, and counts the votes.</summary>
    private Prediction Vote(double[] decisions)
    {
        var votes = new int[Labels.Length];
        for (var pair = 0; pair < pairs.Length; pair++)
        {
            decisions[pair] -= Rhos[pair];
            votes[decisions[pair] > 0 ? pairs[pair].First : pairs[pair].Second]++;
        }

        return new(Labels[Array.IndexOf(votes, votes.Max())], ImmutableCollectionsMarshal.AsImmutableArray(decisions));
    }
}
