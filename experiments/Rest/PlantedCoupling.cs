using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Rest;

/// <summary>
/// Psychophysiological interactions in real scans, with a real seed and its real network. The conditions A and B are made up, so no
/// coupling truly differs between them. In some cases, four regions then get the seed's course during A alone.
/// </summary>
internal static class PlantedCoupling
{
    private static readonly MappingMethod[] Methods = [new Calibrated(), new Glm()];

    private static readonly double[] Strengths = [0, 4];

    public static void Run(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var seeds = laboratory.SeedRange(10);
        var cases =
            from scan in scans.Runs
            from seed in seeds
            from t in Strengths.Take(seed % 3 == 0 ? 2 : 1)
            select (Study: RestingScans.WithoutTask(scan.Study, scan.Lag), T: t, Seed: seed);
        var draws = laboratory.Each(cases.Index(), numbered =>
        {
            var planting = Plant(
                numbered.Item.Study,
                numbered.Item.T,
                new((1000 * numbered.Item.Seed) + (ulong)numbered.Index)
            );
            var maps = Array.ConvertAll(Methods, method => method.Map(planting.Study, Execution.Sequential));
            return (
                IsNull: numbered.Item.T == 0,
                Judged: Array.ConvertAll(maps, map => (Score: planting.Judge(map.Active), map.ActiveCount))
            );
        });
        var (planted, empty) = (
            draws.Where(draw => !draw.IsNull).ToArray(),
            draws.Where(draw => draw.IsNull).ToArray()
        );
        laboratory.Publish(
            new(
                "rest-ppi",
                $"The interaction A - B with a real seed ({seeds}): planted in {planted.Length} cases at an expected t of 4, and absent in {empty.Length}.",
                ["method", new("dice", "0.000"), new("false_share", "0.000"), "null_maps"],
                [
                    .. Methods.Select(
                        object?[] (method, m) =>
                            [
                                method.Name,
                                planted.Average(draw => draw.Judged[m].Score.Dice),
                                planted.Average(draw => draw.Judged[m].Score.FalseShare),
                                empty.Count(draw => draw.Judged[m].ActiveCount > 0),
                            ]
                    ),
                ]
            )
        );
    }

    private static Planting Plant(Study real, double t, SplitMix64 random)
    {
        var (run, mask, block) = (real.Runs[0], real.Mask, 14 + (14 * random.NextUniform()));
        var centre = mask.PositionOf(random.NextIndex(mask.Count));
        ImmutableArray<int> seed =
        [
            .. Enumerable.Range(0, mask.Count).Where(v => (mask.PositionOf(v) - centre).Length <= 6),
        ];
        var start = run.Timing.StartTime + (block * random.NextUniform());
        var events = Enumerable
            .Range(0, 100)
            .Select(k => new TaskEvent(start + (1.5 * block * k), block, k % 2 == 0 ? "A" : "B"));
        run = run with { Events = [.. events.TakeWhile(e => e.Onset < run.Timing.TimeOf(run.Series.Length - 1))] };
        var study = GlobalSignal.AsConfound(
            real with
            {
                Runs = [run],
                OnsetsFixed = true,
                Paradigm = new TaskParadigm { Seed = seed, Contrast = Contrast.Of(("A", 1), ("B", -1)) },
            }
        );

        var (product, answer) = (DesignMatrix.Of(study)[0]["A"], Scans.Plain(study, Execution.Sequential).Answer);
        double[] errors =
        [
            .. answer.Variance.Select((variance, v) => Math.Sqrt(variance) / 100 * run.Series[v].ToArray().Average()),
        ];
        var (median, heights) = (errors.Median(), Planting.Heights(real.Domain, PlantedShape.Soft, t, 1, random));
        Array.ForEach([.. seed], v => heights[v] = 0);
        void Add(int v, Span<float> course)
        {
            var amplitude = heights[v] * Math.Sqrt(Math.Max(0, errors[v]) * median);
            for (var i = 0; i < course.Length; i++)
            {
                course[i] = (float)(run.Series[v][i] + (amplitude * product[i]));
            }
        }

        return new(
            study with
            {
                Runs =
                [
                    study.Runs[0] with
                    {
                        Series = TimeSeries.Create(mask.Count, run.Series.Length, Add, Execution.Sequential),
                    },
                ],
            },
            [.. heights]
        );
    }
}
