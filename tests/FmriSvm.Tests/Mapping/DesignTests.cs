using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Simulation;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>The questions that real studies ask, on noise to which a known response is added.</summary>
public class DesignTests
{
    private static readonly Adaptive Method = new();
    private static readonly Study Noise = new Scene(SceneShape.Blobs, 0.06, 0, new()).Create(501).Study;
    private static readonly ImmutableArray<bool> Region = Draw("blobs").Truth;
    private static readonly double Size = Noise.Runs[0].Series.Course(0).StandardDeviation();
    private static readonly ImmutableArray<TaskEvent> Events =
    [
        .. Enumerable.Range(0, 8).Select(k => new TaskEvent(6 + (24 * k), 10, k % 2 == 0 ? "a" : "b")),
    ];

    [Fact]
    public void TheResponsePeaksAtFiveSecondsAndABlockRisesToOne()
    {
        var impulse = Hrf.Convolve([new(0, 0, "")], new(0.1), 320);
        Assert.Equal(50, impulse.IndexOf(impulse.Max()));
        Assert.InRange(impulse.IndexOf(impulse.Min()), 150, 165);
        Assert.Equal(1, Hrf.Convolve([new(0, 100, "")], new(1), 60)[50], 1e-12);
    }

    [Fact]
    public void AContrastFindsOnlyWhereOneConditionIsAboveTheOther()
    {
        var (a, b) = (Response("a"), Response("b"));
        var study = Added((v, t) => (2 * (a[t] + b[t])) + (Region[v] ? 3 * a[t] : 0));
        Assert.InRange(
            Dice(study with { Paradigm = new TaskParadigm { Contrast = Contrast.Of(("a", 1), ("b", -1)) } }),
            0.95,
            1
        );
        Assert.Equal(
            0,
            Method
                .Map(study with { Paradigm = new TaskParadigm { Contrast = Contrast.Of(("b", 1), ("a", -1)) } }, One)
                .ActiveCount
        );
    }

    [Fact]
    public void DeactivationIsFoundOnlyWhenAskedFor()
    {
        var response = Response("a", "b");
        var study = Added((v, t) => Region[v] ? -2 * response[t] : 0);
        Assert.Equal(0, Method.Map(study, One).ActiveCount);
        Assert.InRange(
            Dice(
                study with
                {
                    Paradigm = new TaskParadigm { Negative = true, HrfDerivatives = true },
                }
            ),
            0.95,
            1
        );
    }

    [Fact]
    public void ARegressorStandsInForEvents()
    {
        var response = Response("a", "b");
        var study = Added((v, t) => Region[v] ? 2 * response[t] : 0);
        Assert.Equal(
            Method.Map(study, One).Score.ToArray(),
            Method.Map(study.With(run => run with { Events = [], Regressor = response }), One).Score
        );
    }

    [Fact]
    public void BriefEventsAreMapped()
    {
        ImmutableArray<TaskEvent> events =
        [
            .. Enumerable.Range(0, 12).Select(k => new TaskEvent((16 * k) + (k * k % 5), 0, "a")),
        ];
        var response = Hrf.Convolve(events, Noise.Runs[0].Timing, 100);
        Assert.InRange(
            Dice(Added((v, t) => Region[v] ? 8 * response[t] : 0).With(run => run with { Events = events })),
            0.95,
            1
        );
    }

    [Fact]
    public void ACensoredVolumeAndAConfoundReachNothing()
    {
        var (response, confound) = (
            Response("a", "b"),
            Noise.Runs[0].Series.Course(7).Select((x, t) => x + (t % 3)).ToImmutableArray()
        );
        var study = Added((v, t) => Region[v] ? 2 * response[t] : 0)
            .With(run => run with { Censored = [0, 40, 41, 99], Confounds = [confound] });
        var spoilt = study.With((v, t, x) => t is 0 or 40 or 41 or 99 ? 1e5 * (v % 5) : x + (v % 3 * confound[t]));
        Assert.All([Method, new Glm()], (MappingMethod method) =>
            Assert.All(method.Map(study, One).Z.Zip(method.Map(spoilt, One).Z), pair =>
                Assert.Equal(pair.First, pair.Second, 0.02)
            )
        );
    }

    [Fact]
    public void FourRunsDoubleZ()
    {
        var response = Response("a", "b");
        Run Own(ulong seed) =>
            new Scene(SceneShape.Blobs, 0.06, 0, new())
                .Create(seed)
                .Study.With((v, t, x) => x + (100 * seed) + (Region[v] ? 0.6 * Size * response[t] : 0))
                .Runs[0] with
            {
                Events = Events,
            };
        double MeanZ(params ulong[] seeds) =>
            Method.Map(Noise with { Runs = [.. seeds.Select(Own)] }, One).Z.Where((_, v) => Region[v]).Average();
        Assert.Equal(2, MeanZ(1, 2, 3, 4) / MeanZ(1), 0.15);
    }

    [Fact]
    public void TheMeanTrialIsMapped()
    {
        var study = Draw("blobs").Study with { TrialVolumes = 20 };
        var averaged = Trials.Average(study, One);
        Assert.Equal(20, averaged.Runs[0].Series.Length);
        Assert.InRange(Dice(averaged), 0.9, 1);
    }

    // Whitening by each voxel's raw estimate would widen these tails by half.
    [Fact]
    public void TheGlmsWhiteningKeepsTheTailsOfNoise()
    {
        double[] z =
        [
            .. Enumerable
                .Range(1, 10)
                .SelectMany(seed =>
                    new Glm()
                        .Map(
                            new Scene(SceneShape.Blobs, 0.06, 0, new() { Autocorrelation = 0.3 })
                                .Create((ulong)seed)
                                .Study,
                            One
                        )
                        .Z
                ),
        ];
        Assert.Equal(0.01, z.Average(value => Math.Abs(value) > 2.576 ? 1.0 : 0), 0.003);
    }

    [Fact]
    [Trait("Category", "Vector")]
    public void PackedCoursesAreWithinHalfAStep()
    {
        static void Fill(int voxel, Span<float> course)
        {
            for (var t = 0; t < course.Length; t++)
            {
                course[t] += voxel % 3 * MathF.Sin(voxel + t);
            }
        }

        var packed = TimeSeries.Packed(2000, 77, Fill, One);
        Assert.Equal(packed[1501][70], packed[1501, 70]);
        Assert.Equal(TimeSeries.Create(2000, 77, Fill, One).Values(), packed.Values(), (a, b) =>
            Math.Abs(a - b) <= 1.01 / short.MaxValue
        );
    }

    private static ImmutableArray<double> Response(params string[] conditions) =>
        Hrf.Convolve(Events.Where(e => conditions.Contains(e.Condition)), Noise.Runs[0].Timing, 100);

    private static Study Added(Func<int, int, double> signal) =>
        Noise.With((v, t, x) => x + (Size * signal(v, t))).With(run => run with { Events = Events });

    private static double Dice(Study study) => Method.Dice(new(study, Region));
}
