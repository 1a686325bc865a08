using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Calibration;

/// <summary>The neighbours' evidence against its definition, written out one edge at a time.</summary>
[Trait("Category", "Vector")]
[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)], MaxTest = 20)]
public class NeighbourhoodProperties
{
    [Property]
    public void The_votes_follow_their_formula_on_a_grid_and_on_a_graph(Scan scan, ulong seed, bool onGraph)
    {
        var study = onGraph ? scan.Study with { Domain = Domain.Of(scan.Study.Domain.Neighbours) } : scan.Study;
        var data = CleanStudy.Of(study, One);
        var (own, domain) = (OwnEvidence.Of(data, SharedNoise.None(data), seed, One), data.Domain);
        (int Other, byte Direction)[] Edges(int site) =>
            [.. domain.Neighbours.Neighbours(site).ToArray().Zip(domain.DirectionsFrom(site).ToArray())];
        double Rho(int site, byte direction) =>
            Math.Clamp(
                (
                    from near in Edges(site).Select(edge => edge.Other).Append(site)
                    from edge in Edges(near)
                    where edge.Direction == direction
                    select Simd.Dot(own.Noise[near], own.Noise[edge.Other])
                ).Average(),
                0,
                0.95
            );
        IEnumerable<double> Votes(int site, bool faces) =>
            from edge in Edges(site)
            where !faces || Domain.AxesOf(edge.Direction) == 1
            let rho = Rho(site, edge.Direction)
            select Math.Clamp((own.Z[edge.Other] - (rho * own.Z[site])) / Math.Sqrt(1 - (rho * rho)), -4, 4);

        var features = NeighbourEvidence.Of(own, One).Features(own.Z, One);
        static double Soft(double vote) => 1 / (1 + Math.Exp(3 - (2 * vote)));
        void Check(string name, Func<int, IEnumerable<double>> votes) =>
            Assert.All(features[name].Take(20), (value, site) =>
                Assert.Equal(votes(site).DefaultIfEmpty().Average(), value, 1e-4)
            );
        Check("mean", site => Votes(site, false));
        Check("face-mean", site => Votes(site, true));
        Check("soft-mean", site => Votes(site, false).Select(Soft));
        Check("face-soft-mean", site => Votes(site, true).Select(Soft));
    }

    [Property]
    public void Decoys_get_the_support_that_a_real_map_would(Scan scan, ulong seed)
    {
        var own = OwnEvidence.Of(scan.Clean, SharedNoise.None(scan.Clean), seed, One);
        var neighbours = NeighbourEvidence.Of(own, One);
        var svm = NeighbourhoodSvm.Train(neighbours.Features(own.Z, One), own.Z, One);
        Assert.Equal(
            own.Decoys.SelectMany(decoy => svm.Support(neighbours.Features(decoy, One))),
            neighbours
                .Features([own.Z, .. own.Decoys], One)
                .WeightedSumsOfOthers(svm.Weights, One)
                .SelectMany(sums => sums),
            (a, b) => Math.Abs(a - b) <= 1e-5 * svm.Weights.Sum(Math.Abs)
        );
    }

    [Property(MaxTest = 20)]
    public void No_site_above_the_least_log_odds_is_left_out(ulong seed, Fraction share)
    {
        var random = new FmriSvm.Learning.Sampling.SplitMix64(seed);
        ImmutableArray<double> support = [.. Enumerable.Range(0, 4000).Select(_ => random.NextGaussian())];
        ImmutableArray<double> Z(double shift) =>
            [.. support.Select(own => (2 * random.NextGaussian()) + (own > 1 ? shift : 0))];
        var (mixture, z, least) = (
            EvidenceMixture.Fit(Z(6 * share.Value), support),
            Z(0),
            FalseDiscoveries.LeastLogOdds
        );
        var some = mixture.LogOddsAbove(least, [z], [support], One)[0];
        Assert.Equal(
            mixture.LogOdds(z, support, One).Where(odds => odds > least),
            some.Where(odds => odds > least),
            (a, b) => Math.Abs(a - b) < 1e-12
        );
        Assert.InRange(some.Length, 1, z.Length - 1);
    }

    [Property]
    public void Sums_in_slabs_of_any_size_are_those_of_the_whole(Scan scan, Fraction size)
    {
        var (series, domain) = (scan.Clean.Series, scan.Study.Domain);
        var whole = TimeSeries.Create(
            domain.Count,
            series.Length,
            (site, sum) => new SlidingSum(series, domain).Of(site, sum),
            One
        );
        var seen = new List<int>();
        Slabs.SumAround(
            domain,
            series.Length,
            (site, course) => Simd.AddScaled(series[site], 1, course),
            (site, sum) =>
            {
                seen.Add(site);
                Assert.Equal(whole[site], sum);
            },
            One,
            1 + (int)(size.Value * domain.Count / 2)
        );
        Assert.Equal(Enumerable.Range(0, domain.Count), seen);
    }

    [Property]
    public void A_local_sum_weighs_each_direction_whether_packed_or_not(Scan scan)
    {
        var (plain, domain) = (scan.Clean.Series, scan.Study.Domain);
        var packed = TimeSeries.Packed(
            plain.VoxelCount,
            plain.Length,
            (site, course) => plain[site].CopyTo(course),
            One
        );
        var sum = new float[plain.Length];
        foreach (
            var (series, site) in new[] { plain, packed }.SelectMany(series =>
                Enumerable.Range(0, domain.Count).Select(site => (series, site))
            )
        )
        {
            new LocalSum(3).Of(series, domain, site, sum);
            var around = domain.Neighbours.Neighbours(site).ToArray();
            Assert.All(sum, (value, t) =>
                Assert.Equal((3.0 * plain[site, t]) + around.Sum(other => (double)plain[other, t]), value, 3e-4)
            );
        }
    }
}
