using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Groups;

public class ClusterTestTests
{
    private static readonly Mask Box = new(new(5, 4, 3, Affine.Scaling(2, 2, 2)), offset => offset % 7 != 0);

    // A domain with no grid: 60 sites in a ring.
    private static readonly Domain Ring = Domain.Of(Graph.Create(60, v => [(v + 1) % 60, (v + 59) % 60]));

    [Property]
    public bool Tfce_is_the_integral_over_thresholds(ulong seed)
    {
        // Heights in quarters give many ties, and the clusters are constant between two of them.
        var (random, scores) = (new SplitMix64(seed), new double[Box.Count]);
        float[] heights = [.. scores.Select(_ => (random.NextIndex(16) - 4) / 4f)];
        var expected = new double[Box.Count];
        for (var h = 0.25; h < 3; h += 0.25)
        {
            foreach (var cluster in Box.FaceNeighbours.Components([.. heights.Select(height => height >= h)]))
            {
                cluster
                    .ToList()
                    .ForEach(v =>
                        expected[v] += Math.Sqrt(cluster.Length) * (Math.Pow(h, 3) - Math.Pow(h - 0.25, 3)) / 3
                    );
            }
        }

        var largest = new Tfce(Box.FaceNeighbours).Score(heights, scores);
        return largest == scores.Max() && scores.Zip(expected).All(pair => Math.Abs(pair.First - pair.Second) < 1e-9);
    }

    [Property]
    public void The_peak_of_Tfce_is_the_largest_of_all_its_scores(ulong seed, bool hasTies, bool hasCorners)
    {
        var (random, scores) = (new SplitMix64(seed), new double[Box.Count]);
        var tfce = new Tfce(hasCorners ? Box.Neighbours : Box.FaceNeighbours);
        foreach (var mean in new[] { 1, 0, -1, -9 })
        {
            float[] heights = [.. scores.Select(_ => (float)Math.Round(mean + random.NextGaussian(), hasTies ? 0 : 6))];
            Assert.Equal(tfce.Score(heights, scores), tfce.Score(heights, []), 1e-9);
        }
    }

    [Fact]
    public void Mass_is_the_excess_over_the_threshold_and_corners_do_not_join()
    {
        var (square, scores) = (new Mask(new(3, 2, 1, Affine.Scaling(1, 1, 1)), _ => true), new double[6]);
        Assert.Equal(4, new ClusterMass(square.FaceNeighbours, 3).Score([4, 6, 0, -9, 3, 5], scores));
        Assert.Equal([4, 4, 0, 0, 0, 2], scores);
    }

    [Property]
    public bool A_flipped_statistic_is_that_of_refitting_the_flipped_residuals(ulong seed)
    {
        var random = new SplitMix64(seed);
        ImmutableArray<double> Draw() => [.. Enumerable.Range(0, 9).Select(_ => random.NextGaussian())];
        var (x, age, y) = (Draw(), Draw(), Draw());
        GroupDesign[] designs =
        [
            GroupDesign.Slope(x, age),
            GroupDesign.Mean(9, age),
            GroupDesign.Of([x, Draw()], [age]),
        ];
        var (design, signs) = (designs[seed % 3], SignFlips.Draw(9, 2, seed));
        var flipped = Flipped(design, [.. y.Select(value => new Estimate((float)value, 0))], signs)[1];

        var residuals = FmriSvm.Imaging.Series.Projector.Of(design.Nuisance).Residual([.. y]);
        Estimate[] Moved(int row) => [new((float)(signs[1][row] * residuals[row]), 0)];
        var expected = Imaging.MixedEffectsTests.Fit(design, [.. Enumerable.Range(0, 9).Select(Moved)])[0].Statistic;
        return Math.Abs((design.IsFTest ? flipped * flipped : flipped) - expected) < 1e-3 * (1 + Math.Abs(expected));
    }

    [Fact]
    public void A_site_with_missing_subjects_gets_the_t_of_equal_p()
    {
        // These six give t = 4.583 on 5 degrees of freedom. Its p of 0.00297 is that of t = 3.40 on 11.
        Estimate[] site = [.. Enumerable.Range(0, 12).Select(s => s < 6 ? new(s + 1, 0) : Estimate.Missing)];
        Assert.Equal(3.40, Flipped(GroupDesign.Mean(12), site, SignFlips.Draw(12, 2, 1))[0], 0.05);
    }

    [Theory]
    [InlineData("tfce")]
    [InlineData("cluster-mass")]
    public void Small_groups_get_their_exact_p_on_a_domain_without_a_grid(string correction)
    {
        var test = Test(correction) with { ClusterP = 0.01 };
        var mean = Map(test, GroupDesign.Mean(6), Planted(6, 1, _ => 9));
        var groups = Map(test, GroupDesign.Slope([1, 1, 1, 0, 0, 0]), Planted(6, 1, s => s < 3 ? 9 : 0));

        Assert.Equal((64, 1 / 64.0), (mean.Measures["signFlips"], P(mean)[5]));
        Assert.Equal((64, 1 / 64.0), (groups.Measures["signFlips"], P(groups)[5]));
        Assert.All(P(mean)[21..59], p => Assert.True(p > 0.05));
    }

    [Theory]
    [InlineData("tfce", true)]
    [InlineData("tfce", false)]
    [InlineData("cluster-mass", true)]
    [InlineData("cluster-mass", false)]
    public void A_thousand_null_groups_keep_the_familywise_level(string correction, bool mean)
    {
        ImmutableArray<double> age = [.. Enumerable.Range(0, 14).Select(s => (double)(s * s % 11))];
        var design = mean ? GroupDesign.Mean(14) : GroupDesign.Slope([.. age.Select((_, s) => s < 6 ? 1.0 : 0)], age);
        var test = Test(correction) with { Flips = 40, ClusterP = 0.02 };
        bool Marks(ulong seed) =>
            Map(test, design, Planted(14, seed, s => mean ? 0 : 3 + age[s]), ~seed).ActiveCount > 0;
        Assert.InRange(Enumerable.Range(1, 1000).Count(seed => Marks((ulong)seed)), 32, 69);
    }

    [Fact]
    public void Threads_change_nothing()
    {
        ImmutableArray<double> Run(int threads) =>
            P(Map(Test("tfce") with { Flips = 300 }, GroupDesign.Mean(12), Planted(12, 1, _ => 1), 1, threads));
        Assert.Equal<double>(Run(1), Run(3));
    }

    /// <summary>An enhancement that changes nothing takes the engine's other path, which goes through batches of flips.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Any_statistic_gives_the_same_p_block_by_block_as_on_the_whole_map(bool weighted)
    {
        static double Unchanged(ReadOnlySpan<float> heights, Span<double> scores)
        {
            heights[..scores.Length].ToArray().Select(height => (double)height).ToArray().CopyTo(scores);
            return heights.ToArray().Max();
        }

        var random = new SplitMix64(1);
        Estimate[] Subject(int _) =>
            [.. Enumerable.Range(0, 5000).Select(v => new Estimate((float)random.NextGaussian() + (v % 3), 0.5f))];
        var data = Imaging.MixedEffectsTests.Data(GroupDesign.Mean(8), [.. Enumerable.Range(0, 8).Select(Subject)]) with
        {
            HasVariances = weighted,
        };
        var alone = PermutationTest.Run(data, null, 256, 1, Execution.Sequential);
        var whole = PermutationTest.Run(data, () => Unchanged, 256, 1, Execution.Sequential);
        Assert.Equal<double>(alone.FamilywiseP, whole.FamilywiseP);
        Assert.Equal(1 / 256.0, alone.FamilywiseP.Min());
    }

    /// <summary>One site's statistic under some patterns, for subjects of equal variance.</summary>
    private static float[] Flipped(GroupDesign design, Estimate[] site, double[][] signs)
    {
        var values = new float[signs.Length];
        new FlippedStatistic(new(Ring, design, null), GroupDesign.Ones(site.Length), SignFlips.BySubject(signs)).Write(
            site,
            values
        );
        return values;
    }

    private static GroupTest Test(string correction) =>
        new() { Correction = GroupCorrection.All.Single(one => one.Name == correction) };

    private static BrainMap Map(
        GroupTest test,
        GroupDesign design,
        EstimateReader read,
        ulong seed = 1,
        int threads = 1
    ) => (test with { RandomSeed = seed }).Map(new(Ring, design, read), new() { Threads = threads }).Map;

    private static ImmutableArray<double> P(BrainMap map) => map.Images["familywise-p"];

    /// <summary>Unit noise, with an effect at the first 20 sites. In a larger group, two subjects lack the last ten sites.</summary>
    private static EstimateReader Planted(int subjects, ulong seed, Func<int, double> effect)
    {
        var random = new SplitMix64(seed);
        Estimate At(int s, int v) =>
            s is 7 or 9 && v >= 50
                ? Estimate.Missing
                : new((float)((v < 20 ? effect(s) : 0) + random.NextGaussian()), 0);
        var data = Enumerable
            .Range(0, subjects)
            .Select(s => Enumerable.Range(0, Ring.Count).Select(v => At(s, v)).ToArray())
            .ToArray();
        return (s, first, into) => data[s].AsSpan(first, into.Length).CopyTo(into);
    }
}
