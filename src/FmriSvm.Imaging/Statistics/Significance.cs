using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Statistics;

/// <summary>How a test allows for the number of voxels.</summary>
public enum Correction
{
    /// <summary>Benjamini and Hochberg's false discovery rate.</summary>
    Fdr,

    /// <summary>The level divided by the number of voxels.</summary>
    Bonferroni,

    /// <summary>Each voxel at the level itself.</summary>
    None,
}

/// <summary>A one-sided test of every voxel at level α.</summary>
public sealed record Significance(Correction Correction = Correction.Fdr, double Alpha = 0.05)
{
    /// <summary>The image of p values that are corrected for the whole family of voxels.</summary>
    internal const string FamilywiseP = "familywise-p";

    /// <summary>The level.</summary>
    public double Alpha { get; } = Require.Fraction(Alpha, "alpha");

    /// <summary>What marks a site, as a phrase that can follow "marked".</summary>
    internal string Criterion =>
        Correction == Correction.Fdr
            ? Invariant($"at a false discovery rate of {Alpha}")
            : Invariant(
                $"at p < {Alpha} {(Correction == Correction.None ? "uncorrected" : "with Bonferroni's correction")}"
            );

    /// <summary>The options of a method that holds this test.</summary>
    internal MethodOption[] Options(Func<Significance, MappingMethod> set) =>
        [
            MethodOption.Choice<Correction>("--correction", "How to allow for many voxels. [default: fdr]", v =>
                set(new(v, Alpha))
            ),
            MethodOption.Number("--alpha", "P", "The level of the voxels' test. [default: 0.05]", v =>
                set(new(Correction, v))
            ),
        ];

    /// <summary>The test as a methods paragraph states it.</summary>
    internal FormattableString Sentence() =>
        Correction switch
        {
            Correction.Fdr => $"Voxels were tested one-sided at a false discovery rate of {Alpha} ({Citation.Fdr}).",
            Correction.Bonferroni => $"Voxels were tested one-sided at p < {Alpha} with Bonferroni's correction.",
            _ => (FormattableString)$"Voxels were tested one-sided at p < {Alpha}, uncorrected.",
        };

    /// <summary>The test for one direction of a two-sided map.</summary>
    internal Significance Halved() => new(Correction, Alpha / 2);

    /// <summary>The map of the z values that pass, with the smallest corrected level at which each would: its q or its family-wise p.</summary>
    internal BrainMap Map(ImmutableArray<double> z, ImmutableArray<double> score)
    {
        var (map, p) = (new BrainMap(Test(z), score), z.Select(value => Normal.CDF(0, 1, -value)).ToArray());
        if (Correction != Correction.Fdr)
        {
            return Correction == Correction.None
                ? map
                : map with
                {
                    Images = map.Images.Add(FamilywiseP, [.. p.Select(value => Math.Min(1, value * p.Length))]),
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

    /// <summary>Which z values pass.</summary>
    public ImmutableArray<bool> Test(ImmutableArray<double> z)
    {
        double[] p = [.. z.Select(value => Normal.CDF(0, 1, -value))];
        var limit = Correction switch
        {
            Correction.Fdr => p.Where(value => value <= Alpha)
                .Order()
                .Where((value, k) => value <= Alpha * (k + 1) / p.Length)
                .LastOrDefault(-1),
            Correction.Bonferroni => Alpha / p.Length,
            _ => Alpha,
        };
        return [.. p.Select(value => value <= limit)];
    }
}
