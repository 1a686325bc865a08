using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;
using Xunit.Abstractions;

namespace FmriSvm.Tests.Imaging;

public class GroupMethodTests(ITestOutputHelper output)
{
    private static readonly Execution Two = new() { Threads = 2 };

    /// <summary>Twelve subjects whose t is by turns a third above and below the given one, of whom three may be noisier.</summary>
    private static (Estimate[] Effects, TimeSeries Reduced, ImmutableArray<double> Correlations)[] Subjects(
        double t,
        double noisier,
        ulong seed
    )
    {
        var random = new SplitMix64(seed);
        return
        [
            .. Enumerable
                .Range(0, 12)
                .Select(s =>
                {
                    var study = Blobs
                        .Create(t * (1 + ((s % 2 == 0 ? 1 : -1) / 3.0)), random.NextBits(), noise: s < 3 ? noisier : 1)
                        .Study;
                    var data = CleanStudy.Of(study, Two);
                    Estimate[] effects =
                    [
                        .. data.Correlations.Zip(data.Lengths, (r, length) =>
                            new Estimate(
                                (float)(r * length),
                                (float)(length * length * (1 - (r * r)) / data.DegreesOfFreedom)
                            )
                        ),
                    ];
                    return (effects, GroupIca.Reduce(study, Two), data.Correlations);
                }),
        ];
    }

    private static GroupMap Ica(
        (Estimate[] Effects, TimeSeries Reduced, ImmutableArray<double> Correlations)[] subjects
    ) =>
        new GroupIca().Map(
            subjects.Select(s => s.Reduced),
            [.. Enumerable.Range(0, Blobs.Mask.Count).Select(v => subjects.Average(s => s.Correlations[v]))],
            Two
        );

    [Theory]
    [InlineData(1, 0.91, 0.85)]
    [InlineData(4, 0.88, 0.78)]
    public void Weak_blobs_emerge_from_twelve_subjects(double noisier, double leastMixed, double leastIca)
    {
        var draws = Array.ConvertAll<ulong, double[]>([1, 2], seed =>
        {
            var subjects = Subjects(1.5, noisier, seed);
            double Glm(Func<Estimate, Estimate> change) =>
                Blobs.BestDice(
                    MixedEffectsTests
                        .Fit(GroupDesign.Mean(12), [.. subjects.Select(s => s.Effects.Select(change).ToArray())])
                        .Select(voxel => voxel.Statistic)
                );
            var map = Ica(subjects).Map;
            return
            [
                Glm(b => b with { Variance = 0 }),
                Glm(b => b),
                Blobs.BestDice(map.Score),
                Confusion.Of(map.Active, Blobs.Truth).Dice,
            ];
        });
        double Mean(int k) => draws.Average(draw => draw[k]);
        var (plain, mixed, ica, icaMap) = (Mean(0), Mean(1), Mean(2), Mean(3));
        output.WriteLine(
            $"best Dice: plain {plain:0.000}, mixed {mixed:0.000}, group ICA {ica:0.000}; its own map {icaMap:0.000}"
        );
        Assert.InRange(mixed, Math.Max(plain, leastMixed), 1);
        Assert.InRange(ica, leastIca, 1);
        Assert.InRange(icaMap, leastIca - 0.05, 1);
    }

    [Fact]
    public void The_subjects_shares_sum_to_a_standardised_map_which_is_empty_for_noise()
    {
        var ica = Ica(Subjects(0, 1, 1)[..6]);
        var shares = ica.Shares.ToArray();
        Assert.Equal(6, shares.Length);
        Assert.Equal(
            1,
            Enumerable.Range(0, Blobs.Mask.Count).Average(v => Math.Pow(shares.Sum(share => share[v]), 2)),
            1e-6
        );
        Assert.Equal(0, ica.Map.ActiveCount);
    }

    [Fact]
    public void Contrast_to_noise_is_the_response_in_units_of_noise()
    {
        var study = Blobs.Create(20, 1).Study;
        var response = Hrf.Convolve(study.Runs[0].Events, study.Runs[0].Timing, 100);
        var expected =
            20 * (response.Max() - response.Min()) / Math.Sqrt(response.Sum(x => Math.Pow(x - response.Average(), 2)));
        var ratio = ContrastToNoise.Of(study, Two);
        Assert.Equal(expected, ratio.Where((_, v) => Blobs.Truth[v]).Average(), 0.1);
        Assert.Equal(0, ratio.Where((_, v) => !Blobs.Truth[v]).Average(), 0.02);
    }

    [Fact]
    public void An_equal_count_is_exact_in_the_region_and_applies_its_threshold_beyond()
    {
        var cut = EqualCount.Of([9, 5, 5, 1, 5, 4], [0, 1, 2, 3], 2);
        Assert.Equal(5, cut.Threshold);
        Assert.Equal([true, true, false, false, true, false], cut.Active.ToArray());
        Assert.DoesNotContain(true, EqualCount.Of([9, 5], [0], 0).Active);
        Assert.Throws<InvalidInputException>(() => EqualCount.Of([9, 5], [0], 2));
    }

    [Fact]
    public void A_box_takes_its_corners_in_any_order() =>
        Assert.Equal(3 * 2 * 1, new Box(new(42, 36, 15), new(36, 39, 15)).Voxels(Blobs.Mask).Length);
}
