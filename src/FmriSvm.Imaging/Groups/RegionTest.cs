using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Graphs;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Groups;

/// <summary>The test of one of a few regions. Its probabilities are NaN if it allows no test.</summary>
/// <param name="Fit">The model.</param>
/// <param name="Subjects">The number of subjects that have the region.</param>
/// <param name="P">Its own p.</param>
/// <param name="FamilywiseP">Holm's corrected p.</param>
/// <param name="Q">Benjamini and Hochberg's least false discovery rate.</param>
public sealed record RegionTest(GroupVoxel Fit, int Subjects, double P, double FamilywiseP, double Q)
{
    private static readonly Domain OneSite = Domain.Of(Graph.Create(1, _ => []));

    /// <summary>Whether the subjects allow a test.</summary>
    public bool IsTested => Fit.DegreesOfFreedom > 0;

    /// <summary>Half the width of the effect's 95% interval; NaN without an effect.</summary>
    public double Margin =>
        IsTested ? StudentT.InvCDF(0, 1, Fit.DegreesOfFreedom, 0.975) * Fit.StandardError : double.NaN;

    /// <summary>Tests each site by itself, so that its degrees of freedom follow from its own variances, as in Welch's test.</summary>
    /// <param name="data">The subjects.</param>
    /// <param name="twoSided">Whether a t test has both directions.</param>
    /// <param name="coverage">The share of subjects that must have a site.</param>
    /// <param name="execution">How to run.</param>
    public static ImmutableArray<RegionTest> Of(GroupData data, bool twoSided, double coverage, Execution execution)
    {
        var counts = data.InBlocks(
            1,
            (sites, _) => sites[0].Take(data.Design.Subjects).Count(one => one.IsPresent),
            execution
        );
        var fits = execution.Map(counts.Length, site =>
            counts[site] < (coverage * data.Design.Subjects) - 1e-9
                ? default
                : MixedEffects.Fit(
                    data with
                    {
                        Domain = OneSite,
                        Read = (subject, _, into) => data.Read(subject, site, into),
                    },
                    Execution.Sequential
                )[0]
        );
        double Tail(GroupVoxel fit) =>
            fit.DegreesOfFreedom == 0 ? double.NaN
            : data.Design.IsFTest ? Normal.CDF(0, 1, -fit.Z)
            : twoSided ? 2 * Student.UpperTail(Math.Abs(fit.Statistic), fit.DegreesOfFreedom)
            : Student.UpperTail(fit.Statistic, fit.DegreesOfFreedom);
        double[] p = [.. fits.Select(Tail)];
        int[] ranked =
        [
            .. Enumerable.Range(0, p.Length).Where(site => !double.IsNaN(p[site])).OrderBy(site => p[site]),
        ];
        var (holm, q, count) = (p.ToArray(), p.ToArray(), ranked.Length);
        for (var (k, largest, least) = (0, 0.0, 1.0); k < count; k++)
        {
            holm[ranked[k]] = largest = Math.Clamp((count - k) * p[ranked[k]], largest, 1);
            q[ranked[^(k + 1)]] = least = Math.Min(least, count * p[ranked[^(k + 1)]] / (count - k));
        }

        return [.. fits.Select((fit, site) => new RegionTest(fit, counts[site], p[site], holm[site], q[site]))];
    }
}
