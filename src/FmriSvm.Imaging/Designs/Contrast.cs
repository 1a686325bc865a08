using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Designs;

/// <summary>
/// Weights c over the named columns of a <see cref="DesignMatrix"/>. Its effect is cᵀβ: if A responds by 3 and B by 1, the
/// effect of A − 2B is 1.
/// </summary>
public sealed class Contrast
{
    private Contrast(ImmutableSortedDictionary<string, double> weights) => Weights = weights;

    /// <summary>The weight of each column whose weight is not zero.</summary>
    public ImmutableSortedDictionary<string, double> Weights { get; }

    /// <summary>The contrast with these weights. The weights of a column that is named twice add up.</summary>
    public static Contrast Of(params IEnumerable<(string Column, double Weight)> terms)
    {
        var weights = terms
            .GroupBy(term => Unicode.Composed(term.Column), term => Require.Finite(term.Weight, "A contrast's weight"))
            .Where(column => column.Sum() != 0)
            .ToImmutableSortedDictionary(column => column.Key, column => column.Sum(), StringComparer.Ordinal);
        return weights.IsEmpty
            ? throw new InvalidInputException("A contrast needs a weight that is not zero.")
            : new(weights);
    }

    /// <summary>The contrast as a sum, such as "A - 2*B".</summary>
    public override string ToString() =>
        string.Concat(
            Weights
                .OrderBy(term => term.Value < 0)
                .Select(
                    (term, k) =>
                        (
                            term.Value < 0
                                ? k == 0
                                    ? "-"
                                    : " - "
                                : k == 0
                                    ? ""
                                    : " + "
                        ) + (Math.Abs(term.Value) == 1 ? term.Key : Invariant($"{Math.Abs(term.Value):G6}*{term.Key}"))
                )
        );
}
