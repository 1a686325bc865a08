using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Rest;

/// <summary>
/// Seed maps in real noise. The seed's voxels are given another person's resting course, so nothing else in the scan truly follows
/// them. That course is then planted in four regions, or in none. Only voxels beyond 20 mm from the seed are judged.
/// </summary>
internal static class PlantedSeeds
{
    private const double SeedRadius = 6;
    private const double Far = 20;

    private static readonly (string Name, MappingMethod Method, bool RemovesGlobal)[] Methods =
    [
        ("calibrated", new Calibrated(), true),
        ("calibrated --keep-global-signal", new Calibrated(), false),
        ("adaptive", new Adaptive(), true),
        ("correlation", VoxelTest.Correlation, true),
    ];

    public static void Run(Laboratory laboratory)
    {
        if (!laboratory.HasData("rpn") || Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        // The courses of the second site are long enough for every run.
        double[][] courses =
        [
            .. RestingScans
                .People(laboratory, "essen")
                .SelectMany(person => person.Courses)
                .Where(course => course.Variance() > 0),
        ];
        var seeds = laboratory.SeedRange(1);
        var cases =
            from scan in scans.Runs
            let study = RestingScans.WithoutTask(scan.Study, scan.Lag)
            from shape in Enum.GetValues<PlantedShape>()
            from t in new[] { 0, 0, 2.5, 4, 7 }
            from seed in seeds
            select (Study: study, Shape: shape, T: t, Seed: seed);
        var draws = laboratory.Each(cases.Index(), numbered =>
        {
            var (k, (study, shape, t, seed)) = numbered;
            var (planting, isFar) = Plant(study, courses, shape, t, new((1000 * seed) + (ulong)k));
            var judged = Array.ConvertAll(Methods, one =>
            {
                var map = one.Method.Map(
                    one.RemovesGlobal ? GlobalSignal.AsConfound(planting.Study) : planting.Study,
                    Execution.Sequential
                );
                bool[] far = [.. map.Active.Select((active, v) => active && isFar[v])];
                return (Score: planting.Judge(far), Marked: far.Count(active => active));
            });
            return (IsNull: t == 0, Judged: judged);
        });

        var (planted, empty) = (
            draws.Where(draw => !draw.IsNull).ToArray(),
            draws.Where(draw => draw.IsNull).ToArray()
        );
        object?[] Row(int m) =>
            [
                Methods[m].Name,
                planted.Average(draw => draw.Judged[m].Score.Dice),
                planted.Average(draw => draw.Judged[m].Score.FalseShare),
                empty.Average(draw => draw.Judged[m].Marked),
                empty.Max(draw => draw.Judged[m].Marked),
                empty.Count(draw => draw.Judged[m].Marked > 0),
            ];
        laboratory.Publish(
            new(
                "rest-seeds",
                $"Another person's course in a seed ({seeds}): planted in {planted.Length} cases at an expected t of 2.5, 4 or 7, and nowhere else in {empty.Length}.",
                [
                    "method",
                    new("dice", "0.000"),
                    new("false_share", "0.000"),
                    new("null_voxels", "0.0"),
                    "null_most",
                    "null_maps",
                ],
                [.. Methods.Select((_, m) => Row(m))]
            )
        );
    }

    private static (Planting Planting, bool[] IsFar) Plant(
        Study real,
        double[][] courses,
        PlantedShape shape,
        double t,
        SplitMix64 random
    )
    {
        var (run, mask, course) = (real.Runs[0], real.Mask, courses[random.NextIndex(courses.Length)]);
        var centre = mask.PositionOf(random.NextIndex(mask.Count));
        double[] distances = [.. Enumerable.Range(0, mask.Count).Select(v => (mask.PositionOf(v) - centre).Length)];
        var paradigm = new SeedParadigm([.. Enumerable.Range(0, mask.Count).Where(v => distances[v] <= SeedRadius)]);
        Study With(Func<int, double> amplitude)
        {
            void Fill(int v, Span<float> values)
            {
                var (isSeed, own) = (distances[v] <= SeedRadius, amplitude(v));
                for (var i = 0; i < values.Length; i++)
                {
                    values[i] = (float)(run.Series[v][isSeed ? 0 : i] + (own * course[i]));
                }
            }

            return real with
            {
                Runs =
                [
                    run with
                    {
                        Series = TimeSeries.Create(mask.Count, run.Series.Length, Fill, Execution.Sequential),
                    },
                ],
                Paradigm = paradigm,
            };
        }

        // A voxel's amplitude goes by the geometric mean of its own standard error and the median one.
        var clean = CleanStudy.Of(
            GlobalSignal.AsConfound(With(v => distances[v] <= SeedRadius ? 1 : 0)),
            Execution.Sequential
        );
        double[] errors =
        [
            .. clean.Lengths.Select(length =>
                length / clean.Lengths[paradigm.Seed[0]] / Math.Sqrt(clean.DegreesOfFreedom)
            ),
        ];
        var median = errors.Median();
        double[] heights =
        [
            .. Planting
                .Heights(real.Domain, shape, t, 1, random)
                .Select((height, v) => distances[v] > Far ? height : 0),
        ];
        var study = With(v =>
            distances[v] <= SeedRadius
                ? median * Math.Sqrt(clean.DegreesOfFreedom)
                : heights[v] * Math.Sqrt(errors[v] * median)
        );
        return (new(study, [.. heights]), Array.ConvertAll(distances, distance => distance > Far));
    }
}
