using FmriSvm.Imaging.Statistics;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The statistical tests as parts of a method: their options, and the map that a test of each site gives.</summary>
internal static class MethodTests
{
    /// <summary>The option that sets the level of every method that cuts its map at a false discovery rate.</summary>
    public static MethodOption FdrOption(Func<double, MappingMethod> set) =>
        MethodOption.Number(
            "--fdr",
            "Q",
            "The false discovery rate: the share of marked voxels that may be false. [default: 0.05]",
            set
        );

    /// <summary>The options of a method that tests each site.</summary>
    public static MethodOption[] Options(this Significance test, Func<Significance, MappingMethod> set) =>
        [
            MethodOption.Choice<Correction>("--correction", "How to allow for many voxels. [default: fdr]", v =>
                set(new(v, test.Alpha))
            ),
            MethodOption.Number("--alpha", "P", "The level of the voxels' test. [default: 0.05]", v =>
                set(new(test.Correction, v))
            ),
            FdrOption(v =>
                test.Correction == Correction.Fdr
                    ? set(new(Correction.Fdr, v))
                    : throw new InvalidInputException("--fdr applies only with --correction fdr. Give --alpha.")
            ),
        ];

    /// <summary>The options of a method that has an <see cref="EvidenceTest"/>.</summary>
    public static MethodOption[] EvidenceOptions(
        int surrogates,
        Func<double, MappingMethod> setAlpha,
        Func<int, MappingMethod> setSurrogates
    ) =>
        [
            MethodOption.Number(
                "--alpha",
                "P",
                "The level of the test against made-up references. [default: 0.05]",
                setAlpha
            ),
            MethodOption.Count(
                "--surrogates",
                "N",
                Invariant($"The number of made-up references. [default: {surrogates}]"),
                setSurrogates
            ),
        ];

    /// <summary>The map of the z values that pass, with the smallest corrected level at which each would: its q or its family-wise p.</summary>
    public static BrainMap Map(this Significance test, ImmutableArray<double> z, ImmutableArray<double> score)
    {
        var (map, p) = (new BrainMap(test.Test(z), score), z.Select(value => Normal.CDF(0, 1, -value)).ToArray());
        if (test.Correction != Correction.Fdr)
        {
            return test.Correction == Correction.None
                ? map
                : map with
                {
                    Images = map.Images.Add(
                        Significance.FamilywiseP,
                        [.. p.Select(value => Math.Min(1, value * p.Length))]
                    ),
                };
        }

        var (sites, q, least) = (Enumerable.Range(0, p.Length).ToArray(), new double[p.Length], 1.0);
        Array.Sort(p, sites);
        for (var rank = p.Length; rank > 0; rank--)
        {
            q[sites[rank - 1]] = least = Math.Min(least, p[rank - 1] * p.Length / rank);
        }

        return map with
        {
            Q = [.. q],
        };
    }
}
