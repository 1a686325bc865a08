using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Statistics;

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

    /// <summary>Joins the map of a question with the map of its opposite. A site that both mark goes to the higher score.</summary>
    public static BrainMap Join(BrainMap above, BrainMap below)
    {
        bool[] up =
        [
            .. above.Active.Select(
                (active, v) => active == below.Active[v] ? above.Score[v] >= below.Score[v] : active
            ),
        ];
        ImmutableArray<T> Pick<T>(ImmutableArray<T> a, ImmutableArray<T> b) =>
            a.IsEmpty || b.IsEmpty ? [] : [.. up.Select((first, v) => first ? a[v] : b[v])];
        var active = Pick(above.Active, below.Active);
        return above with
        {
            Active = active,
            Score = Pick(above.Score, below.Score),
            Probability = Pick(above.Probability, below.Probability),
            Warnings = [.. above.Warnings.Union(below.Warnings)],
            Solvers = [.. above.Solvers, .. below.Solvers],
            Images = above
                .Images.SetItems(
                    above.Images.Select(image =>
                        KeyValuePair.Create(
                            image.Key,
                            Pick(image.Value, below.Images.GetValueOrDefault(image.Key, image.Value))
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
