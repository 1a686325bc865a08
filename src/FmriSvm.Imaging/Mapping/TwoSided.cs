using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// A two-sided map is the union of two one-sided maps, each made at half the level. Its score still grows with the evidence,
/// whichever way that points, and a further image keeps the direction.
/// </summary>
internal static class TwoSided
{
    /// <summary>The image that is 1 where a marked site is above zero, −1 where it is below, and 0 elsewhere.</summary>
    public const string SignImage = "sign";

    /// <summary>The signs of a two-sided map; empty for any other.</summary>
    public static ImmutableArray<double> Signs(BrainMap map) => map.Images.GetValueOrDefault(SignImage, []);

    /// <summary>Both directions of a task's contrast, or of a seed's correlation, by one method.</summary>
    public static BrainMap Map(MappingMethod method, Fit fit, Execution execution)
    {
        var (opposite, half) = (fit.Study.Paradigm.Opposite(), method.AtHalfLevel());
        return Join(half.Map(fit, execution), half.Map(fit.Asking(opposite, execution), execution));
    }

    /// <summary>
    /// Joins the map of a question with the map of its opposite. A site that both mark goes to the higher score. Each q and
    /// family-wise p is doubled, so that it can be compared with the whole level.
    /// </summary>
    public static BrainMap Join(BrainMap above, BrainMap below)
    {
        // The side with more to show speaks for the map. If the other stopped at its evidence test, its scores are of another kind.
        var (leading, other) =
            (below.ActiveCount, -below.Evidence?.P ?? 0).CompareTo((above.ActiveCount, -above.Evidence?.P ?? 0)) > 0
                ? (below, above)
                : (above, below);
        var alone = leading.ScoreName != other.ScoreName && other.ActiveCount == 0;
        bool[] up =
        [
            .. above.Active.Select(
                (active, v) =>
                    alone ? ReferenceEquals(leading, above)
                    : active == below.Active[v] ? above.Score[v] >= below.Score[v]
                    : active
            ),
        ];
        static ImmutableArray<double> Doubled(ImmutableArray<double> p) =>
            ImmutableArray.CreateRange(p, value => Math.Min(1, 2 * value));
        ImmutableArray<T> Pick<T>(ImmutableArray<T> a, ImmutableArray<T> b) =>
            a.IsEmpty || b.IsEmpty ? [] : [.. up.Select((first, v) => first ? a[v] : b[v])];
        var active = Pick(above.Active, below.Active);
        return leading with
        {
            Active = active,
            Z = above.Z,
            Q = Doubled(Pick(above.Q, below.Q)),
            Fdr = 2 * leading.Fdr,
            Score = Pick(above.Score, below.Score),
            Probability = Pick(above.Probability, below.Probability),
            Warnings = [.. leading.Warnings.Union(other.ActiveCount > 0 ? other.Warnings : [])],
            Solvers = [.. above.Solvers, .. below.Solvers],
            Images = above
                .Images.SetItems(
                    above.Images.Select(image =>
                        KeyValuePair.Create(
                            image.Key,
                            Pick(image.Value, below.Images.GetValueOrDefault(image.Key, image.Value)) is var picked
                            && image.Key == Significance.FamilywiseP
                                ? Doubled(picked)
                                : picked
                        )
                    )
                )
                .SetItem(
                    SignImage,
                    [
                        .. up.Select(
                            (first, v) =>
                                !active[v] ? 0.0
                                : first ? 1
                                : -1
                        ),
                    ]
                ),
        };
    }

    /// <summary>The score with the sign of its site, as pictures show it.</summary>
    public static ImmutableArray<double> SignedScore(BrainMap map) =>
        Signs(map) is { IsEmpty: false } signs
            ? [.. map.Score.Zip(signs, (score, sign) => sign * Math.Max(score, 1e-30))]
            : map.Score;
}
