using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Groups;

/// <summary>The steps of the calibrated group map, and the whole of it in memory.</summary>
public class CalibratedGroupProperties
{
    private static readonly Execution One = Execution.Sequential;
    private static readonly Domain Box = new Mask(new(10, 10, 6, Affine.Scaling(3, 3, 3)), _ => true).Domain;
    private static readonly Domain Loose = Domain.Of(Graph.Create(Box.Count, _ => []));

    [Property(MaxTest = 10)]
    public bool A_subject_with_three_times_the_noise_gets_a_third_of_the_weight(ulong seed)
    {
        var design = GroupDesign.Slope([.. Enumerable.Range(0, 12).Select(s => s % 2.0)]);
        var weights = SubjectNoise
            .Weigh(Data(design, seed, (s, _, noise) => 7 + (s == 4 ? 3 * noise : noise)), One)
            .Weights;
        return weights.Select((weight, s) => s == 4 ? 3 * weight : weight).All(weight => weight is > 0.8 and < 1.25);
    }

    [Property(MaxTest = 10)]
    public bool Whitening_shrinks_what_subjects_share_and_no_direction_too_far(ulong seed)
    {
        var data = Data(GroupDesign.Mean(40), seed, (s, v, noise) => noise + (s < 20 ? 2 * Math.Sin(v) : 0));
        var noise = SubjectNoise.Weigh(data, One).WithSharedArtefacts(data, [], One);
        double Gain(Func<int, double> entry) =>
            Projector.Norm([.. noise.Whitened([.. Enumerable.Range(0, 40).Select(entry)])])
            / Projector.Norm([.. Enumerable.Range(0, 40).Select(entry)]);
        return Gain(s => s < 20 ? 1 : 0) is > 0.63 and < 0.7 && Gain(s => (s % 2) - 0.5) is > 1 and < 1.25;
    }

    [Property(MaxTest = 10)]
    public bool Without_neighbours_or_weights_the_pooled_t_is_proportional_to_Students(ulong seed)
    {
        // A domain this small is neither weighed nor whitened.
        var data = Data(GroupDesign.Mean(9, [1, 5, 2, 8, 3, 3, 9, 0, 4]), seed, (_, _, noise) => noise + 1) with
        {
            Domain = Domain.Of(Graph.Create(20, _ => [])),
        };
        var t = PooledT.Of(data, SubjectNoise.Weigh(data, One).WithSharedArtefacts(data, [], One), 8, seed, One);
        var factor = Math.Sqrt(2 * Math.Exp(MathNet.Numerics.SpecialFunctions.DiGamma(3.5)) / 7);
        return MixedEffects
            .Fit(data, One)
            .Select((fit, v) => t[v][0] - (factor * fit.Statistic))
            .All(gap => Math.Abs(gap) < 1e-3);
    }

    [Property(MaxTest = 10)]
    public bool Flipping_subjects_only_reorders_the_decoys_even_where_some_are_missing(ulong seed)
    {
        float[] Sorted(int flipped)
        {
            var data = Data(GroupDesign.Mean(5), seed, (s, v, noise) =>
                s == 1 && v < 100 ? double.NaN : (s == flipped ? -1 : 1) * (noise + (s * Math.Sin(v)))
            );
            var t = PooledT.Of(data, SubjectNoise.Weigh(data, One).WithSharedArtefacts(data, [], One), 32, 1, One);
            return [.. t[50].ToArray().Order(), .. t[300].ToArray().Order()];
        }

        return Sorted(-1).Zip(Sorted(3)).All(pair => Math.Abs(pair.First - pair.Second) < 1e-3);
    }

    [Fact]
    public void A_flat_map_scores_three_times_its_t_and_ranks_among_its_decoys()
    {
        float[] heights = [2, 3, -1, 0.5f];
        var t = TimeSeries.Create(Box.Count, 4, (_, values) => heights.CopyTo(values), One);
        var (scores, written) = (GroupScores.Of(t, Box, negative: false, One), new float[4]);
        scores.Write(17, written);
        Assert.Equal([6, 9, -1, 1.5f], written, (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal([1.7f, 2.7f, -0.7f, 0.2f], PooledT.Centred(t, One)[17].ToArray(), (a, b) =>
            Math.Abs(a - b) < 1e-6
        );
        Assert.Equal(0.5, DecoyRanks.EvidenceP(scores));

        // One decoy of three passes all 600 sites, and the real map has 400 more than the mean one.
        Assert.Equal(600 / 1000.0 / 3, DecoyRanks.QValues(scores)[0][17], 1e-9);
    }

    [Property(MaxTest = 10)]
    public bool Q_never_rises_with_the_score(ulong seed)
    {
        var data = Data(GroupDesign.Mean(10), seed, (_, v, noise) => noise + (v < 100 ? 1 : 0));
        var scores = GroupScores.Of(
            PooledT.Of(data, SubjectNoise.Weigh(data, One), 32, seed, One),
            Box,
            negative: false,
            One
        );
        double[] q =
        [
            .. DecoyRanks.QValues(scores)[0].Index().OrderBy(site => scores.Real(site.Index)).Select(site => site.Item),
        ];
        return q.SequenceEqual(q.OrderDescending()) && q[0] == 1 && q[^1] is > 0 and < 0.01;
    }

    [Property(MaxTest = 5)]
    public bool Units_and_threads_change_nothing_and_opposite_data_give_opposite_signs(ulong seed)
    {
        ImmutableArray<double> Signs(double scale, int threads) =>
            Map(Data(GroupDesign.Mean(10), seed, (_, v, noise) => scale
                    * (
                        noise
                        + (
                            v < 100 ? 2
                            : v >= 500 ? -2
                            : 0
                        )
                    )), twoSided: true, threads).Images["sign"];
        var signs = Signs(1, 1);
        return signs.SequenceEqual(Signs(-1024, 3).Select(sign => -sign))
            && signs[..100].Sum() > 90
            && signs[500..].Sum() < -90;
    }

    [Theory]
    [InlineData("mean", true)]
    [InlineData("mean", false)]
    [InlineData("groups", true)]
    [InlineData("three groups", true)]
    [InlineData("visits", true)]
    public void Each_design_finds_its_effect_and_few_null_studies_draw_a_map(string name, bool hasNeighbours)
    {
        static ImmutableArray<double> Among(int from, int to) =>
            [.. Enumerable.Range(0, 18).Select(s => s >= from && s < to ? 1.0 : 0)];
        var (design, affected) = name switch
        {
            "mean" => (GroupDesign.Mean(18), 18),
            "groups" => (GroupDesign.Slope(Among(0, 6), Among(3, 9)), 6),
            "three groups" => (GroupDesign.Of([Among(0, 6), Among(6, 12)], [Among(0, 18)]), 6),
            _ => (GroupDesign.Mean(18) with { Responses = 2 }, 18),
        };

        // The first six subjects have twice the spread, and two lack a slice.
        BrainMap Study(ulong seed, double effect) =>
            Map(
                Data(design, seed, (s, v, noise) =>
                    s is 2 or 9 && v >= 500
                        ? double.NaN
                        : (s < 6 ? 2 * noise : noise) + (s < affected && v < 100 ? effect : 0)
                ) with
                {
                    Domain = hasNeighbours ? Box : Loose,
                }
            );
        var found = Study(1, affected == 6 ? 4 : 1.5).Active;
        Assert.InRange(found[..100].Count(active => active), 85, 100);
        Assert.InRange(found[100..].Count(active => active), 0, 12);

        // 4.2 of 100 are expected, with a standard deviation of 2.
        Assert.InRange(Enumerable.Range(1, 100).Count(seed => Study((ulong)seed, 0).ActiveCount > 0), 0, 9);
    }

    [Fact]
    public void A_large_group_with_an_effect_in_half_the_brain_is_not_taken_for_an_artefact()
    {
        var found = Map(
            Data(GroupDesign.Mean(200), 1, (_, v, noise) => noise + (v < 300 ? 0.3 + (v / 300.0) : 0))
        ).Active;
        Assert.InRange(found[..300].Count(active => active), 295, 300);
    }

    [Fact]
    public void The_rim_of_a_very_strong_region_is_not_marked_and_makes_no_room_for_false_sites()
    {
        var wide = new Mask(new(30, 30, 12, Affine.Scaling(3, 3, 3)), _ => true);
        bool IsInside(int v) => wide.IndexOf(v) is { X: > 9 and < 14, Y: > 9 and < 14, Z: > 3 and < 8 };
        int[] Marked(int seed) =>
            [
                .. Map(
                    Data(GroupDesign.Mean(8), (ulong)seed, (_, v, noise) => noise + (IsInside(v) ? 30 : 0), wide.Domain)
                )
                    .Active.Index()
                    .Where(site => site.Item)
                    .Select(site => site.Index),
            ];
        var marked = Enumerable.Range(1, 5).SelectMany(Marked).ToArray();
        Assert.Equal(5 * 64, marked.Count(IsInside));
        Assert.InRange(marked.Count(v => !IsInside(v)), 0, 0.07 * marked.Length);
    }

    [Fact]
    public void Four_subjects_are_told_their_least_rate()
    {
        var map = Map(Data(GroupDesign.Mean(4), 1, (_, _, noise) => noise + 9));
        Assert.Equal(0, map.ActiveCount);
        map.Warnings.Single().Says("the least rate that sign flips can show is 0.063");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Smoothing_spreads_a_point_to_its_width_and_keeps_missing_sites_out(bool onGrid)
    {
        var plane = new Mask(new(31, 31, 1, Affine.Scaling(2, 2, 2)), _ => true);
        var domain = onGrid
            ? plane.Domain
            : Domain.Of(plane.Neighbours, [.. Enumerable.Range(0, plane.Count).Select(plane.PositionOf)]);
        var smooth = MapSmoothing.On(domain, 10, One);
        ImmutableArray<Estimate> Of(Func<int, float> value) =>
            smooth([.. Enumerable.Range(0, plane.Count).Select(v => new Estimate(value(v), 0))]);
        var variance = Of(v => v == 480 ? 1 : 0)
            .Select((one, v) => one.Value * Math.Pow(plane.PositionOf(v).X - 30, 2))
            .Sum();
        Assert.Equal(10, Math.Sqrt(8 * Math.Log(2) * variance), 0.2);

        var flat = Of(v => v < 200 ? float.NaN : 3);
        Assert.DoesNotContain(flat[..200], one => one.IsPresent);
        Assert.Equal(3, flat[200..].Select(one => one.Value).Minimum(), 1e-5);
    }

    private static BrainMap Map(GroupData data, bool twoSided = false, int threads = 1) =>
        GroupMethod.Calibrated.Map(data, new(new() { TwoSided = twoSided }, 0, 1), new() { Threads = threads }).Map;

    /// <summary>Each value is a function of the subject, the site and a draw of unit noise.</summary>
    private static GroupData Data(
        GroupDesign design,
        ulong seed,
        Func<int, int, double, double> value,
        Domain domain = null
    )
    {
        var random = new SplitMix64(seed);
        domain ??= Box;
        Estimate[] Subject(int s) =>
            [
                .. Enumerable
                    .Range(0, domain.Count)
                    .Select(v => new Estimate((float)value(s, v, random.NextGaussian()), 0)),
            ];
        return Imaging.MixedEffectsTests.Data(
            design,
            [.. Enumerable.Range(0, design.Subjects * design.Responses).Select(Subject)]
        ) with
        {
            Domain = domain,
        };
    }
}
