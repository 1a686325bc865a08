using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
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

    /// <summary>The test as a methods paragraph states it.</summary>
    internal FormattableString Sentence(SiteNoun site) =>
        Correction switch
        {
            Correction.Fdr =>
                $"{site.Capitalised.Many} were tested one-sided at a false discovery rate of {Alpha} ({Citation.Fdr}).",
            Correction.Bonferroni =>
                $"{site.Capitalised.Many} were tested one-sided at p < {Alpha} with Bonferroni's correction.",
            _ => (FormattableString)$"{site.Capitalised.Many} were tested one-sided at p < {Alpha}, uncorrected.",
        };

    /// <summary>The test for one direction of a two-sided map.</summary>
    internal Significance Halved() => new(Correction, Alpha / 2);

    /// <summary>How many z values pass Bonferroni's test at a level. It compares them with one threshold, and needs no p values.</summary>
    internal static int CountPassingBonferroni(ImmutableArray<double> z, double alpha)
    {
        var least = Student.ZOfTail(alpha / z.Length);
        return z.Count(value => value >= least);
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
