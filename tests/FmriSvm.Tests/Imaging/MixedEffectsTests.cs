using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Sampling;
using Xunit.Abstractions;

namespace FmriSvm.Tests.Imaging;

public class MixedEffectsTests(ITestOutputHelper output)
{
    internal static ImmutableArray<GroupVoxel> Fit(GroupDesign design, Estimate[][] subjects) =>
        MixedEffects.Fit(Data(design, subjects), new() { Threads = 2 });

    /// <summary>Subjects' maps on sites that have no neighbours.</summary>
    internal static GroupData Data(GroupDesign design, Estimate[][] subjects) =>
        new(Domain.Of(Graph.Create(subjects[0].Length, _ => [])), design, (s, first, into) =>
            subjects[s].AsSpan(first, into.Length).CopyTo(into)
        );

    private static PermutationTest Flip(GroupDesign design, Estimate[][] subjects, int flips, int threads = 2) =>
        PermutationTest.Run(Data(design, subjects), null, flips, 1, new() { Threads = threads });

    private static Estimate[][] OneVoxel(float[] values, params float[] variances) =>
        [.. values.Select((b, i) => new[] { new Estimate(b, variances.ElementAtOrDefault(i)) })];

    /// <summary>Every fourth subject is three times as noisy, and true effects scatter by 0.5.</summary>
    private static Estimate[][] Draw(SplitMix64 random, int subjects, int voxels, Func<int, int, double> mean) =>
        [
            .. Enumerable
                .Range(0, subjects)
                .Select(s =>
                    Enumerable
                        .Range(0, voxels)
                        .Select(v =>
                        {
                            var sd = s % 4 == 0 ? 3 : 1;
                            return new Estimate(
                                (float)(mean(s, v) + (0.5 * random.NextGaussian()) + (sd * random.NextGaussian())),
                                sd * sd
                            );
                        })
                        .ToArray()
                ),
        ];

    [Fact]
    public void A_worked_example_agrees()
    {
        var voxel = Fit(GroupDesign.Mean(4), OneVoxel([1, 2, 3, 6], 1, 1, 1, 4))[0];
        Assert.Equal(
            [0.7758, 2.4411, 3.3638, 3],
            [voxel.BetweenVariance, voxel.Effect, voxel.Statistic, voxel.DegreesOfFreedom],
            (double a, double b) => Math.Abs(a - b) < 1e-4
        );
    }

    [Fact]
    public void Without_variances_it_is_Welchs_or_Students_test()
    {
        // Means 3 and 6, with variances of 7 and 14 / 3.
        var data = OneVoxel([1, 2, 6, 3, 6, 7, 8]);
        Assert.Equal(
            3 / Math.Sqrt((7 / 3.0) + (14 / 3.0 / 4)),
            Fit(GroupDesign.Slope([0, 0, 0, 1, 1, 1, 1]), data)[0].Statistic,
            1e-6
        );
        Assert.Equal(-3 / Math.Sqrt(7 / 3.0), Fit(GroupDesign.Mean(3).Negated(), data)[0].Statistic, 1e-6);
    }

    [Property]
    public bool A_missing_subject_is_as_good_as_absent_and_units_do_not_matter(ulong seed)
    {
        var data = Draw(new(seed), 6, 1, (_, _) => 1);
        Estimate[][] scaled =
        [
            .. data.Select(s => new[] { new Estimate(s[0].Value / 1024, s[0].Variance / 1024 / 1024) }),
            [Estimate.Missing],
        ];
        var (six, seven) = (
            Fit(GroupDesign.Slope([1, 5, 2, 8, 3, 3]), data)[0],
            Fit(GroupDesign.Slope([1, 5, 2, 8, 3, 3, 9]), scaled)[0]
        );
        return Math.Abs(six.Statistic - seven.Statistic) < 1e-6 && seven.DegreesOfFreedom is > 0 and <= 4;
    }

    [Fact]
    public void A_voxel_that_one_group_lacks_is_not_tested() =>
        Assert.Equal(default, Fit(GroupDesign.Slope([0, 0, 0, 1, 1]), OneVoxel([1, 2, 4, float.NaN, float.NaN]))[0]);

    [Fact]
    public void Equal_subjects_give_finite_numbers() =>
        Assert.InRange(Fit(GroupDesign.Mean(3), OneVoxel([2, 2, 2]))[0].Z, 5, 40);

    [Fact]
    public void Null_voxels_keep_their_level()
    {
        var share =
            Fit(GroupDesign.Mean(12), Draw(new(1), 12, 40_000, (_, _) => 0)).Count(voxel => voxel.Z > 3.0902)
            / 40_000.0;
        output.WriteLine($"p < 0.001 in {share:P3}");
        Assert.InRange(share, 0, 0.0015);
    }

    [Fact]
    public void A_small_group_with_twice_the_spread_keeps_the_level_far_in_the_tail()
    {
        var random = new SplitMix64(1);
        Estimate[] Subject(int s) =>
            [
                .. Enumerable
                    .Range(0, 100_000)
                    .Select(_ => new Estimate((s < 6 ? 2 : 1) * (float)random.NextGaussian(), 0)),
            ];
        var fit = Fit(
            GroupDesign.Slope([.. Enumerable.Range(0, 24).Select(s => s < 6 ? 1.0 : 0)]),
            [.. Enumerable.Range(0, 24).Select(Subject)]
        );

        // At p < 0.001 there should be 100, and Student's test has about 1,500.
        Assert.InRange(fit.Count(voxel => voxel.Z > 3.0902), 30, 125);
    }

    [Fact]
    public void Five_subjects_that_agree_are_one_pattern_in_32()
    {
        var fit = Flip(GroupDesign.Mean(5), OneVoxel([1, 2, 3, 4, 5]), flips: 1000);
        Assert.Equal((32, 1 / 32.0), (fit.Flips, fit.FamilywiseP[0]));
    }

    [Theory]
    [InlineData("mean")]
    [InlineData("groups")]
    [InlineData("covariate")]
    public void Sign_flips_keep_the_familywise_level(string model)
    {
        var random = new SplitMix64(2);
        ImmutableArray<double> age = [.. Enumerable.Range(0, 12).Select(_ => random.NextGaussian())];
        var design = model switch
        {
            "mean" => GroupDesign.Mean(12),
            "groups" => GroupDesign.Slope([1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], age),
            _ => GroupDesign.Mean(12, age),
        };
        double Mean(int s, int _) => (model == "groups" ? 4 : 0) + (model == "mean" ? 0 : 2 * (age[s] - age.Average()));
        var alarms = Enumerable
            .Range(0, 1000)
            .Count(_ => Flip(design, Draw(random, 12, 50, Mean), flips: 200).FamilywiseP.Min() <= 0.05);
        output.WriteLine($"{alarms} of 1000");

        // 50 are expected, with a standard deviation of 7.
        Assert.InRange(alarms, 30, 70);
    }

    [Fact]
    public void Sign_flips_find_a_difference_for_any_thread_count()
    {
        var data = Draw(new(3), 24, 600, (s, v) => 2 + (v < 10 && s < 12 ? 5 : 0));
        var design = GroupDesign.Slope([.. Enumerable.Range(0, 24).Select(s => s < 12 ? 1.0 : 0)]);
        var fit = Flip(design, data, flips: 500);
        Assert.InRange(fit.FamilywiseP[..10].Max(), 0, 0.05);
        Assert.True(fit.FamilywiseP[10..].Min() > fit.FamilywiseP[..10].Max());
        Assert.Equal(fit.FamilywiseP.ToArray(), Flip(design, data, flips: 500, threads: 1).FamilywiseP.ToArray());
    }

    [Fact]
    public void Designs_that_allow_no_test_are_refused()
    {
        Assert.Throws<InvalidInputException>(() => GroupDesign.Mean(1));
        Assert.Throws<InvalidInputException>(() => GroupDesign.Slope([1, 1, 1, 1]));
        Assert.Throws<InvalidInputException>(() => GroupDesign.Slope([1, 1, 0, 0], [3, 3, 5, 5]));
    }

    [Fact]
    public void Runs_are_averaged_where_they_have_the_voxel()
    {
        var mean = Estimate.Mean([
            [new(1, 2), new(5, 1), Estimate.Missing],
            [new(3, 6), Estimate.Missing, Estimate.Missing],
        ]);
        Assert.Equal([new(2, 2), new(5, 1), Estimate.Missing], mean.ToArray());
        Assert.Equal(new(-3, 3), mean[0].Plus(-1, mean[1]));
    }
}
