using FmriSvm.Experiments.Mapping;
using FmriSvm.Experiments.RealScans;
using FmriSvm.Experiments.Validity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Learning.Sampling;
using FmriSvm.Workflows.Studies;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Calibration;

/// <summary>Each site's own autoregressive noise, and the z that rests on it.</summary>
public class NoiseTests
{
    [Property]
    public void Whitening_turns_the_covariance_of_its_own_process_into_a_multiple_of_the_identity(ulong seed)
    {
        const int Volumes = 12;
        var random = new SplitMix64(seed);
        var (first, second) = ((1.6 * random.NextUniform()) - 0.8, (1.6 * random.NextUniform()) - 0.8);

        // The autocorrelations of AR(2) noise with these partial ones, by Yule and Walker's recursion.
        List<double> correlations = [1, first];
        while (correlations.Count < Volumes)
        {
            correlations.Add((first * (1 - second) * correlations[^1]) + (second * correlations[^2]));
        }
        var columns = CreateMatrix.DenseIdentity<double>(Volumes).ToColumnArrays();
        Array.ForEach(columns, column => new AutoregressiveNoise(first, second).Whiten(column, []));
        var filter = CreateMatrix.DenseOfColumnArrays(columns);
        var whitened =
            filter * CreateMatrix.Dense(Volumes, Volumes, (i, j) => correlations[Math.Abs(i - j)]) * filter.Transpose();
        var expected = (1 - (first * first)) * (1 - (second * second)) * CreateMatrix.DenseIdentity<double>(Volumes);
        Assert.InRange((whitened - expected).FrobeniusNorm(), 0, 1e-10);
    }

    [Fact]
    public void The_estimate_allows_for_the_slow_noise_that_the_fit_takes_with_it()
    {
        var (random, last) = (new SplitMix64(7), 0.0);
        var study = new PlantedScan { Volumes = 80 }
            .ToStudy()
            .With((_, _, _) => 1000 + (last = (0.4 * last) + random.NextGaussian()));
        var noise = Assert.IsType<AutoregressiveNoise>(new FirstLevel().Fit(study, One).Whitened.Noise[0]);
        Assert.InRange(noise.Partials[0], 0.33, 0.45);
        Assert.InRange(noise.Partials[1], -0.07, 0.05);
    }

    [Theory]
    [InlineData(0.87, 400, 0.009)]
    [InlineData(2, 180, 0.004)]
    public void Z_is_standard_normal_in_quick_and_in_slow_noise(double tr, int volumes, double tail)
    {
        NullMap[] maps = [.. new ulong[] { 501, 502, 503 }.SelectMany(seed => NullNoise.Draw(tr, volumes, seed))];
        Assert.InRange(maps.Average(map => map.Tail), 0.0005, tail);
        Assert.InRange(Math.Sqrt(maps.Average(map => map.QuickVariance)), 0.9, 1.3);
        Assert.InRange(Math.Sqrt(maps.Average(map => map.SlowVariance)), 0.9, 1.3);
    }

    [FactNeeding("data")]
    public void In_a_short_real_run_with_its_motion_modelled_few_z_are_extreme()
    {
        var stem = Places.Data("pictures/sub-01/func/sub-01_task-pictures_run-2");
        var whole = LoadedStudy.Load(new([new($"{stem}_bold.nii.gz") { Events = $"{stem}_events.tsv" }]), One).Study;
        var part = Scans.Part(Scans.Around(whole, whole.Domain.Count / 2, 6000), 40, 64);
        var z = Enumerable
            .Range(0, 8)
            .SelectMany(seed => new FirstLevel().Fit(FalseAlarms.MadeUp(part, (ulong)seed), One).Answer.Z);
        Assert.InRange(z.Average(value => Math.Abs(value) > 3.09 ? 1.0 : 0), 0.0005, 0.009);
    }

    // At a true rate of 5%, more than 9 of 96 happen once in 40 times.
    [Fact]
    public void Noise_of_32_volumes_seldom_gets_a_map_or_a_lag()
    {
        NullMap[] maps = [.. Enumerable.Range(501, 12).SelectMany(seed => NullNoise.Draw(2, 32, (ulong)seed))];
        Assert.InRange(maps.Count(map => map.Drawn), 0, 9);
        Assert.InRange(maps.Count(map => map.Lagged), 0, 5);
    }

    [Fact]
    public void An_F_test_keeps_its_rate_at_a_short_repetition_time()
    {
        double Share(ulong seed)
        {
            var study = FalseAlarms
                .MadeUp(RestingNoise.Create(0.87, 300, seed).Study, seed)
                .With(run =>
                    run with
                    {
                        Events = [.. run.Events.Select((e, k) => e with { Condition = k % 2 == 0 ? "A" : "B" })],
                    }
                );
            var question = new TaskParadigm { AnyOf = [Contrast.Of(("A", 1)), Contrast.Of(("B", 1))] };
            return new FirstLevel()
                .Fit(study with { Paradigm = question }, One)
                .Answer.Z.Select(z => z > 2.326 ? 1.0 : 0)
                .Mean();
        }
        Assert.InRange(Enumerable.Range(501, 6).Average(seed => Share((ulong)seed)), 0.003, 0.025);
    }
}
