using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Calibration;

/// <summary>The laws of the default method's steps.</summary>
[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class CalibrationProperties
{
    [Property]
    public void Q_is_the_least_rate_of_any_cut_that_marks_the_site(Cloud cloud)
    {
        ImmutableArray<double> scores = [.. cloud.Rows.Select(row => 3 * row[0])],
            decoy = [.. cloud.Rows.Select(row => row[^1] - 1)];
        double Rate(double cut)
        {
            double[] marked = [.. scores.Where(score => score >= cut)];
            var wrong = Math.Max(marked.Sum(score => 1 / (1 + Math.Exp(score))), decoy.Count(score => score >= cut));
            return Math.Min(1, Math.Max(wrong / marked.Length, 0.05 * Math.Exp(-cut)));
        }

        Assert.Equal(
            scores.Select(score => scores.Where(cut => cut <= score).Min(Rate)),
            FalseDiscoveries.QValues(scores, [decoy, decoy]),
            (a, b) => Math.Abs(a - b) < 1e-12
        );
    }

    [Property]
    public void Any_scan_gives_finite_scores_and_marks_only_voxels_that_rise(Scan scan, Fraction rate)
    {
        var map = new Calibrated
        {
            Fdr = Math.Min(0.9, rate.Value),
            Alpha = 0.99,
            Surrogates = 99,
        }.Map(scan.Study, One);
        Assert.All(map.Score, score => Assert.True(double.IsFinite(score)));
        Assert.All(map.Q, q => Assert.InRange(q, 0, 1));
        Assert.DoesNotContain(map.Z.Zip(map.Active), voxel => voxel.Second && voxel.First <= 0);
    }

    [Property]
    public void The_evidence_ignores_the_unit_and_the_axes(Scan scan, Scale unit, AxisChange change, ulong seed)
    {
        static double[][] Evidence(CleanStudy data, ulong seed)
        {
            var own = OwnEvidence.Of(data, SharedNoise.None(data), seed, One);
            var features = NeighbourEvidence.Of(own, One).Features(own.Z, One);
            return [.. own.Z.Select(double[] (z, site) => [z, .. features.Names.Select(name => features[name][site])])];
        }

        var (turned, sources) = scan.Turned(change);
        var expected = Evidence(scan.Clean, seed);
        Assert.Equal(
            sources.SelectMany(site => expected[site]),
            Evidence(CleanStudy.Of(turned.Rescaled(unit.Factor), One), seed).SelectMany(site => site),
            (a, b) => Math.Abs(a - b) < 0.02
        );
    }

    [Property(MaxTest = 5)]
    public void In_smooth_noise_z_is_standard_and_independent_of_what_the_neighbours_say(ulong seed)
    {
        var data = CleanStudy.Whitened(
            new Scene(SceneShape.Blobs, 0.06, 0, new() { Fwhm = 2, Autocorrelation = 0.3 }).Create(seed).Study,
            One
        );
        var own = OwnEvidence.Of(data, SharedNoise.Of(data, One), seed, One);
        var neighbours = NeighbourEvidence.Of(own, One);

        // One map has too few independent sites, so the decoys are pooled with it.
        var maps = own.Decoys.Add(own.Z);
        double[] z = [.. maps.SelectMany(map => map)];
        var features = maps.Select(map => neighbours.Features(map, One)).ToArray();

        // The null variance is widened for its own error, by about 1.3 in a run of this length.
        Assert.InRange(z.StandardDeviation(), 0.8, 0.97);
        Assert.All(features[0].Names, name =>
            Assert.InRange(Correlation.Pearson(z, features.SelectMany(set => set[name])), -0.12, 0.12)
        );
        Assert.InRange(
            Correlation.Pearson(
                z,
                maps.SelectMany(map =>
                    map.Select(
                        (_, site) => data.Domain.FaceNeighbours.Neighbours(site).ToArray().Average(other => map[other])
                    )
                )
            ),
            0.6,
            1
        );
    }

    [Property(MaxTest = 5)]
    public void The_mixture_recovers_the_share_of_active_sites_at_each_support(ulong seed)
    {
        var random = new SplitMix64(seed);
        ImmutableArray<double> support = [.. Enumerable.Range(0, 40_000).Select(_ => random.NextUniform())];
        static double Share(double s) => 0.4 * s;
        ImmutableArray<double> z =
        [
            .. support.Select(s =>
                random.NextUniform() < Share(s) ? 4 + (1.32 * random.NextGaussian()) : 1.049 * random.NextGaussian()
            ),
        ];
        var logOdds = EvidenceMixture.Fit(z, support).LogOdds(z, support, One);
        Assert.All(Enumerable.Range(0, z.Length).GroupBy(site => (int)(4 * support[site])), sites =>
            Assert.Equal(
                sites.Average(site => Share(support[site])),
                sites.Average(site => 1 / (1 + Math.Exp(-logOdds[site]))),
                0.03
            )
        );
    }

    [Fact]
    public void Shared_noise_is_removed_as_by_a_noise_model_and_uncovers_a_response()
    {
        var scene = new Scene(SceneShape.Blobs, 0.03, 5, new()).Create(501);
        var (random, run) = (new SplitMix64(7), scene.Study.Runs[0]);
        var sd = run.Series[0].ToArray().StandardDeviation();
        double[] breath = [.. Enumerable.Range(0, run.Series.Length).Select(_ => 2 * sd * random.NextGaussian())];
        var data = CleanStudy.Whitened(
            scene.Study.With((v, t, value) => value + ((1 + (0.5 * Math.Sin(v))) * breath[t])),
            One
        );
        var noise = SharedNoise.Of(data, One);
        var (quick, plain) = (
            OwnEvidence.Of(data, noise, 1, One).Z,
            CleanStudy.WhitenedBy(data.Study, [.. noise], One).Z
        );
        double Separation(ImmutableArray<double> z) =>
            z.Where((_, v) => scene.Truth[v]).Average() - z.Where((_, v) => !scene.Truth[v]).Average();

        Assert.InRange(Correlation.Pearson(quick, plain), 0.99, 1);
        Assert.InRange(Separation(quick), 1.6 * Separation(data.Z), 5.5);
    }

    [Fact]
    public void The_public_steps_compose_to_the_default()
    {
        var study = new Scene(SceneShape.Ribbons, 0.06, 4, new() { Fwhm = 2 }).Create(501).Study.WithOnsetsShifted(3);
        var map = new Calibrated().Map(study, One);
        Assert.InRange(map.ActiveCount, 50, int.MaxValue);
        Assert.Equal(
            map.Active.ToArray(),
            Variants.Of(study).First(variant => variant.Name == Variants.Whole).Active.ToArray()
        );
    }
}
