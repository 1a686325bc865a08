using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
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

    [Fact]
    public void Mass_is_the_excess_over_the_threshold_and_corners_do_not_join()
    {
        var (square, scores) = (new Mask(new(3, 2, 1, Affine.Scaling(1, 1, 1)), _ => true), new double[6]);
        Assert.Equal(4, new ClusterMass(square.FaceNeighbours, 3).Score([4, 6, 0, -9, 3, 5], scores));
        Assert.Equal([4, 4, 0, 0, 0, 2], scores);
    }

    [Property]
    public bool A_permuted_t_is_that_of_refitting_the_permuted_residuals(ulong seed)
    {
        var random = new SplitMix64(seed);
        ImmutableArray<double> Draw() => [.. Enumerable.Range(0, 9).Select(_ => random.NextGaussian())];
        var (x, age, y) = (Draw(), Draw(), Draw());
        var design = seed % 2 == 0 ? GroupDesign.Slope(x, age) : GroupDesign.Mean(9, age);
        var (change, t) = (Rearrangement.Draw(design, 2, seed)[1], new float[1]);
        new PermutedModel(design, 1, (s, _, into) => into[0] = new((float)y[s], 0), Execution.Sequential).Write(
            change,
            t
        );

        var residuals = FmriSvm.Imaging.Designs.Projector.Of(design.Nuisance).Residual([.. y]);
        void Moved(int row, int _, Span<Estimate> into) =>
            into[0] = new(change.Signs[row] * (float)residuals[Array.IndexOf(change.Rows, row)], 0);
        var expected = MixedEffects.Fit(design, 1, Moved, 0, 1, Execution.Sequential).Voxels[0].T;
        return Math.Abs(t[0] - expected) < 1e-3 * (1 + Math.Abs(expected));
    }

    [Fact]
    public void A_site_with_missing_subjects_gets_the_t_of_equal_p()
    {
        // These six give t = 4.583 on 5 degrees of freedom. Its p of 0.00297 is that of t = 3.40 on 11.
        var t = new float[1];
        var design = GroupDesign.Mean(12);
        new PermutedModel(
            design,
            1,
            (s, _, into) => into[0] = s < 6 ? new(s + 1, 0) : Estimate.Missing,
            Execution.Sequential
        ).Write(Rearrangement.Draw(design, 2, 1)[0], t);
        Assert.Equal(3.40, t[0], 0.05);
    }

    [Theory]
    [InlineData(ClusterStatistic.Tfce)]
    [InlineData(ClusterStatistic.Mass)]
    public void Small_groups_get_their_exact_p_on_a_domain_without_a_grid(ClusterStatistic statistic)
    {
        var test = new ClusterTest(statistic) { FormingP = 0.01 };
        var mean = test.Run(GroupDesign.Mean(6), Ring, Planted(6, 1, _ => 9), Execution.Sequential);
        var groups = test.Run(
            GroupDesign.Slope([1, 1, 1, 0, 0, 0]),
            Ring,
            Planted(6, 1, s => s < 3 ? 9 : 0),
            Execution.Sequential
        );

        Assert.Equal((64, 1 / 64.0), (mean.Rearrangements, mean.FamilywiseP[5]));
        Assert.Equal((720, 1 / 20.0), (groups.Rearrangements, groups.FamilywiseP[5]));
        Assert.Equal(20, Rearrangement.Distinct(GroupDesign.Slope([1, 1, 1, 0, 0, 0])), 1e-9);
        Assert.All(mean.FamilywiseP[21..59], p => Assert.True(p > 0.05));
    }

    [Theory]
    [InlineData(ClusterStatistic.Tfce, true)]
    [InlineData(ClusterStatistic.Tfce, false)]
    [InlineData(ClusterStatistic.Mass, true)]
    [InlineData(ClusterStatistic.Mass, false)]
    public void A_thousand_null_groups_keep_the_familywise_level(ClusterStatistic statistic, bool mean)
    {
        ImmutableArray<double> age = [.. Enumerable.Range(0, 14).Select(s => (double)(s * s % 11))];
        var design = mean ? GroupDesign.Mean(14) : GroupDesign.Slope([.. age.Select((_, s) => s < 6 ? 1.0 : 0)], age);
        bool Marks(ulong seed) =>
            new ClusterTest(statistic)
            {
                Rearrangements = 40,
                FormingP = 0.02,
                RandomSeed = ~seed,
            }
                .Run(design, Ring, Planted(14, seed, s => mean ? 0 : 3 + age[s]), Execution.Sequential)
                .FamilywiseP.Min() <= 0.05;
        Assert.InRange(Enumerable.Range(1, 1000).Count(seed => Marks((ulong)seed)), 32, 69);
    }

    [Fact]
    public void Threads_change_nothing()
    {
        ClusterEvidence Run(int threads) =>
            new ClusterTest(ClusterStatistic.Tfce) { Rearrangements = 300 }.Run(
                GroupDesign.Mean(12),
                Ring,
                Planted(12, 1, _ => 1),
                new() { Threads = threads }
            );
        Assert.Equal<double>(Run(1).FamilywiseP, Run(3).FamilywiseP);
    }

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
