using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Groups;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Groups;

/// <summary>The group methods on real subjects' maps: with planted effects, with none, and in one half against the other.</summary>
internal static class RealGroupStudies
{
    private const int MiddleSlices = 16;
    private const int NullSlices = 3;
    private const int AllSlices = 100;

    // The standard deviation of a subject's amplitude, as a share of the mean one.
    private const double AmplitudeSpread = 0.3;

    public static void Planted(Laboratory laboratory)
    {
        if (!laboratory.HasData("faces", "pain21"))
        {
            return;
        }

        var (faces, pain, seeds) = (
            RealGroup.Faces(laboratory, MiddleSlices),
            RealGroup.Pain(laboratory, MiddleSlices),
            laboratory.SeedRange(20)
        );
        (string Name, RealGroup Group, PlantedShape Shape, double[] Strengths, bool Compares)[] cases =
        [
            ("faces", faces, PlantedShape.Soft, [2.5, 4], false),
            ("pain21", pain, PlantedShape.Soft, [2.5, 4], false),
            ("sharp", faces, PlantedShape.Sharp, [3, 5, 7, 10], false),
            ("two_groups", faces, PlantedShape.Soft, [2.5, 4], true),
        ];
        var scores = Array.ConvertAll(cases, one =>
            laboratory.Each(
                seeds.SelectMany(seed => one.Strengths.Select((t, k) => (t, Seed: (10 * seed) + (ulong)k))),
                draw => Plant(one.Group, one.Shape, draw.t, one.Compares, draw.Seed)
            )
        );
        object?[] Row(GroupRival rival, int r) =>
            [
                rival.Name,
                .. scores.SelectMany(draws =>
                    new object[] { draws.Average(draw => draw[r].Dice), draws.Average(draw => draw[r].FalseShare) }
                ),
            ];
        laboratory.Publish(
            new(
                "group-planted",
                $"Regions planted in real groups whose signs were flipped: the mean Dice and share of false voxels, in the {MiddleSlices} middle slices ({seeds} at each strength).\n"
                    + $"The expected t is 2.5 or 4, and 3, 5, 7 or 10 for the sharp regions in faces. The two groups are 8 against 8 of faces. {GroupRival.Legend}",
                [
                    "method",
                    .. cases.SelectMany(one =>
                        new Column[] { new($"{one.Name}_dice", "0.000"), new($"{one.Name}_false", "0.000") }
                    ),
                ],
                [.. GroupRival.All.Select(Row)]
            )
        );
    }

    public static void Null(Laboratory laboratory)
    {
        if (!laboratory.HasData("faces", "pain21"))
        {
            return;
        }

        var (faces, pain, seeds) = (
            RealGroup.Faces(laboratory, NullSlices),
            RealGroup.Pain(laboratory, NullSlices),
            laboratory.SeedRange(400)
        );
        static (RealGroup, GroupDesign) Mean(RealGroup group) => (group, GroupDesign.Mean(group.Subjects.Length));
        static ImmutableArray<double> Among(RealGroup group, int from, int to) =>
            [.. group.Subjects.Select((_, s) => s >= from && s < to ? 1.0 : 0)];
        static (RealGroup, GroupDesign) Unequal(RealGroup group, double scale) =>
            (group.With((value, s, _) => 1 + (s < 6 ? scale * value : value)), GroupDesign.Slope(Among(group, 0, 6)));
        (string Name, RealGroup Group, Func<RealGroup, SplitMix64, (RealGroup, GroupDesign)> Make)[] cases =
        [
            ("one group", faces, (group, _) => Mean(group)),
            ("six subjects", faces, (group, _) => Mean(group with { Subjects = group.Subjects[..6] })),
            ("an outlier of 4 times the size", faces, (group, _) =>
                Mean(group.With((value, s, _) => s == 0 ? 4 * value : value))
            ),
            ("6 of 16 lack slices", faces, (group, _) =>
                Mean(group.With((value, s, v) => s < 6 && group.Mask.IndexOf(v).Z > s % 2 ? float.NaN : value))
            ),
            ("effects skewed to the right", faces, (group, random) => Mean(Skewed(group, 1, random))),
            ("effects skewed to the left", faces, (group, random) => Mean(Skewed(group, -1, random))),
            ("a real effect of the other sign", faces, (group, _) => Mean(Lowered(group))),
            ("6 of twice the spread against 15", pain, (group, _) => Unequal(group, 2)),
            ("6 of half the spread against 15", pain, (group, _) => Unequal(group, 0.5)),
            ("three groups of 5, 8 and 8, the first of twice the spread", pain, (group, _) =>
                (
                    group.With((value, s, _) => s < 5 ? 2 * value : value),
                    GroupDesign.Of([Among(group, 0, 5), Among(group, 5, 13)], [Among(group, 0, 21)])
                )
            ),
            ("a slope with a covariate", faces, Slope),
        ];
        object?[] Row((string Name, RealGroup Group, Func<RealGroup, SplitMix64, (RealGroup, GroupDesign)> Make) one)
        {
            var drawn = laboratory.Each(seeds, seed =>
            {
                var random = new SplitMix64(seed);
                var (group, design) = one.Make(one.Group.WithoutEffect(random), random);
                return GroupRival
                    .All.Select(rival => rival.Mark(group, design, random.NextBits()).Contains(true))
                    .ToArray();
            });
            return
            [
                one.Name,
                .. GroupRival.All.Select(object (_, r) => 100.0 * drawn.Count(study => study[r]) / drawn.Length),
            ];
        }

        laboratory.Publish(
            new(
                "group-null-real",
                $"Null studies that draw a map, in per cent: real subjects with random signs, in {NullSlices} middle slices ({seeds}). {GroupRival.Legend}",
                ["study", .. GroupRival.All.Select(rival => new Column(rival.Name, "0.0"))],
                [.. cases.Select(Row)]
            )
        );
    }

    public static void SplitHalf(Laboratory laboratory)
    {
        if (!laboratory.HasData("faces", "pain21"))
        {
            return;
        }

        var seeds = laboratory.SeedRange(20);
        RealGroup[] groups = [RealGroup.Faces(laboratory, AllSlices), RealGroup.Pain(laboratory, AllSlices)];
        var counts = Array.ConvertAll(groups, group => laboratory.Each(seeds, seed => Split(group, seed)));
        object?[] Row(GroupRival rival, int r) =>
            [
                rival.Name,
                .. Replication
                    .ByQuestion(
                        groups.Zip(counts).SelectMany(one => one.Second.Select(split => (one.First.Name, split[r])))
                    )
                    .SelectMany(one => new object[] { one.Confirmed, one.Rate }),
            ];
        laboratory.Publish(
            new(
                "group-replication",
                $"Voxels of a map of half the subjects that the other half confirms, and the share that it does not ({seeds}). {GroupRival.Legend}",
                [
                    "method",
                    .. groups.SelectMany(group =>
                        new Column[] { new(group.Name, "0"), new($"{group.Name}_rate", "0.00") }
                    ),
                ],
                [.. GroupRival.All.Select(Row)]
            )
        );
    }

    private static (double Dice, double FalseShare)[] Plant(
        RealGroup real,
        PlantedShape shape,
        double t,
        bool compares,
        ulong seed
    )
    {
        var random = new SplitMix64(seed);
        var group = real.WithoutEffect(random);
        var (heights, deviations, n) = (group.Regions(shape, t, random), group.Deviations(), group.Subjects.Length);

        // A difference between two halves has twice the standard error of the mean of all.
        double Share(int subject) =>
            !compares ? 1
            : subject < n / 2 ? 2
            : 0;
        double[] amplitudes =
        [
            .. Enumerable
                .Range(0, n)
                .Select(s => Share(s) * (1 + (AmplitudeSpread * random.NextGaussian())) / Math.Sqrt(n)),
        ];
        var planted = group.With((value, s, v) => value + (amplitudes[s] * heights[v] * deviations[v]));
        var design = compares ? GroupDesign.Slope([.. Enumerable.Range(0, n).Select(Share)]) : GroupDesign.Mean(n);
        return
        [
            .. GroupRival.All.Select(rival =>
                Planting.Judge(rival.Mark(planted, design, random.NextBits()), [.. heights])
            ),
        ];
    }

    /// <summary>Adds regions whose amplitude has a mean of zero, an exponential's skew, and the size of the noise.</summary>
    private static RealGroup Skewed(RealGroup group, int sign, SplitMix64 random)
    {
        var (heights, deviations) = (group.Regions(PlantedShape.Sharp, 1, random), group.Deviations());
        var amplitudes = Array.ConvertAll(group.Subjects, _ => sign * (-Math.Log(1 - random.NextUniform()) - 1));
        return group.With((value, s, v) => value + (amplitudes[s] * heights[v] * deviations[v]));
    }

    /// <summary>Lowers half the brain by half a standard deviation. Only effects above zero are tested.</summary>
    private static RealGroup Lowered(RealGroup group)
    {
        var deviations = group.Deviations();
        return group.With(
            (value, _, v) => value - (2 * group.Mask.IndexOf(v).X < group.Mask.Grid.SizeX ? deviations[v] / 2 : 0)
        );
    }

    /// <summary>The covariate has a real effect, and goes with the tested score.</summary>
    private static (RealGroup, GroupDesign) Slope(RealGroup group, SplitMix64 random)
    {
        ImmutableArray<double> age = [.. group.Subjects.Select(_ => random.NextGaussian())];
        return (
            group.With((value, s, _) => value + 1 + (0.5 * age[s])),
            GroupDesign.Slope([.. age.Select(years => (0.5 * years) + random.NextGaussian())], age)
        );
    }

    /// <summary>A null voxel is as often negative in the other half as positive, so twice the negative ones are not confirmed.</summary>
    private static (int Marked, int Unconfirmed)[] Split(RealGroup real, ulong seed)
    {
        var (random, half) = (new SplitMix64(seed), (real.Subjects.Length + 1) / 2);
        var all = real.Shuffled(random).Subjects;
        double[] others =
        [
            .. all[0].Select((_, v) => all.Skip(half).Select(map => map[v]).Where(float.IsFinite).Sum()),
        ];
        (int, int) Count(GroupRival rival)
        {
            var marked = rival.Mark(real with { Subjects = all[..half] }, GroupDesign.Mean(half), random.NextBits());
            return (marked.Count(active => active), 2 * marked.Where((active, v) => active && others[v] < 0).Count());
        }

        return [.. GroupRival.All.Select(Count)];
    }
}
