using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Decoding;

/// <summary>How well each sphere or region of a <see cref="LocalDecoding"/> decodes.</summary>
public sealed record LocalScores
{
    // Equal accuracies may be sums of different fractions, and so differ in their last bits.
    private const double Rounding = 1e-12;

    internal LocalScores() { }

    /// <summary>The balanced accuracy, or for a regression the correlation between estimates and targets.</summary>
    public ImmutableArray<double> Scores { get; internal init; }

    /// <summary>The score without information: one over the number of conditions, or zero for a regression.</summary>
    public double Chance { get; internal init; }

    /// <summary>The share of all samples that were predicted rightly; NaN for a regression.</summary>
    public ImmutableArray<double> Accuracies { get; internal init; }

    /// <summary>The number of sites in each.</summary>
    public ImmutableArray<int> Sizes { get; internal init; }

    /// <summary>(1 + permutations that did as well there) / (1 + permutations); empty without permutations.</summary>
    public ImmutableArray<double> PValues { get; internal init; }

    /// <summary>The largest score anywhere, under each permutation.</summary>
    public ImmutableArray<double> PermutedMaxima { get; internal init; }

    /// <summary>(1 + permutations that did as well anywhere) / (1 + permutations); empty without permutations.</summary>
    public ImmutableArray<double> FamilywisePValues { get; internal init; }

    /// <summary>The problems that did not converge.</summary>
    internal ImmutableArray<SolverStatus> Failures { get; init; }

    /// <summary>The p value of a score among its values under permutation.</summary>
    internal static double PValue(double score, ReadOnlySpan<double> permuted)
    {
        var asGood = 0;
        foreach (var other in permuted)
        {
            asGood += other >= score - Rounding ? 1 : 0;
        }

        return (1.0 + asGood) / (1 + permuted.Length);
    }
}
