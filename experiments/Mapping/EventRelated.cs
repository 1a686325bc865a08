using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Mapping;

/// <summary>
/// The event-related experiment of Song and Wyrwicz (2009, Figure 8), on a simulation of its design: 40 trials of 32 images are
/// averaged, and the chain is told nothing of the response. The t test and ICA are then cut so that they mark as many voxels as the
/// chain does in a box around the active patch, and what they mark elsewhere is counted.
/// </summary>
internal static class EventRelated
{
    private const int TrialCount = 40;
    private const int TrialVolumes = 32;
    private const int Onset = 10;
    private const int Side = 32;

    private static readonly Execution One = Execution.Sequential;
    private static readonly double[] Nus = [0.3, 0.33, 0.35];

    // The paper gives no size of the response, so three are tried, in standard deviations of the averaged trials' noise.
    private static readonly double[] Peaks = [3, 6, 12];

    // A transient response, which has mostly passed after two images.
    private static readonly double[] Response = [1, 0.7, 0.2];

    private sealed record Outcome(int Marked, int InBox, double Dice);

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(20);
        var rows = laboratory
            .Each(from peak in Peaks from seed in seeds select (peak, seed), draw => Compare(draw.peak, draw.seed))
            .ByRow();
        laboratory.Publish(
            new(
                "events-song2009",
                $"A simulation of the 2009 event-related design, with 21 active voxels; mean of {seeds}. The peak is in standard deviations of the averaged noise.\n"
                    + "The t tests, of 2 and of 8 images after the stimulus, and ICA mark as many voxels in a box around the patch as svm does at nu = 0.35.",
                [
                    new("peak", "0"),
                    "method",
                    new("in_box", "0.0"),
                    new("elsewhere", "0.0"),
                    new("elsewhere_sd", "0.0"),
                    new("dice", "0.00"),
                    new("dice_sd", "0.00"),
                ],
                [
                    .. rows.Select(
                        object?[] (draws) =>
                            [
                                draws.Key.Peak,
                                draws.Key.Method,
                                draws.Average(draw => draw.InBox),
                                draws.Average(draw => draw.Marked - draw.InBox),
                                draws.Spread(draw => draw.Marked - draw.InBox),
                                draws.Average(draw => draw.Dice),
                                draws.Spread(draw => draw.Dice),
                            ]
                    ),
                ]
            )
        );
    }

    private static ((double Peak, string Method), Outcome)[] Compare(double peak, ulong seed)
    {
        var (study, truth) = Simulate(peak, seed);
        var mean = Trials.Average(study, One);
        ImmutableArray<int> box =
        [
            .. Enumerable
                .Range(0, truth.Length)
                .Where(v => FromPatch(study.Mask.IndexOf(v)) is (>= -3 and <= 3, >= -3 and <= 3)),
        ];

        // The correlation between trials needs them apart. The other features come from their mean.
        var betweenTrials = FeatureSet.Of(CleanStudy.Of(study, One), [Feature.TrialCc], One)["trial-cc"];
        var features = FeatureSet
            .Of(CleanStudy.Of(mean, One), PaperFeatures.Song2009(mean), One)
            .Add("trial-cc", v => betweenTrials[v]);
        var chains = Array.ConvertAll(Nus, nu =>
            (Invariant($"svm-nu-{nu}"), Active: Chain(study.Domain, features, nu))
        );

        ImmutableArray<bool> AtEqualCount(MappingMethod method, double[] shape)
        {
            var run = mean.Runs[0] with
            {
                Regressor = [.. Enumerable.Range(0, TrialVolumes).Select(n => shape.ElementAtOrDefault(n - Onset))],
            };
            var score = method.Map(mean with { Runs = [run], Paradigm = new TaskParadigm() }, One).Score;
            return EqualCount.Of(score, box, box.Count(v => chains[^1].Active[v])).Active;
        }

        (string Method, ImmutableArray<bool> Active)[] maps =
        [
            .. chains,
            ("ttest-2", AtEqualCount(VoxelTest.TTest, [1, 1])),
            ("ttest-8", AtEqualCount(VoxelTest.TTest, [.. Enumerable.Repeat(1.0, 8)])),
            // The paper picked the component by eye. Here it is the one most like the true response.
            ("ica", AtEqualCount(new Ica { Components = 26 }, Response)),
        ];
        return Array.ConvertAll(maps, map =>
            (
                (peak, map.Method),
                new Outcome(
                    map.Active.Count(active => active),
                    box.Count(v => map.Active[v]),
                    Confusion.Of(map.Active, truth).Dice
                )
            )
        );
    }

    /// <summary>The chain as printed, with both tails and the settings that the paper used on its scans.</summary>
    private static ImmutableArray<bool> Chain(Domain domain, FeatureSet features, double nu)
    {
        var paper = SvmChain.Song2009;
        SpatialKernel Kernel(double gamma) => SpatialKernel.Plain(features, new RbfKernel(gamma), One);
        var outliers = OneClassStep.Outliers(Kernel(paper.Gamma), nu, One);
        var prototypes = paper.Prototypes.Select(domain, outliers, nu);
        return TwoClassStep
            .Reclassify(Kernel(paper.TwoClassGamma ?? paper.Gamma), outliers, prototypes, paper.Cost, One)
            .Active;
    }

    /// <summary>An elliptical slice in white noise, with a round patch of about the size that the paper found.</summary>
    private static Phantom Simulate(double peak, ulong seed)
    {
        var grid = new Grid(Side, Side, 1, Affine.Scaling(1, 1, 1));
        var mask = new Mask(grid, offset =>
            grid.VoxelAt(offset) is var v && double.Hypot((v.X - 15.5) / 15, (v.Y - 15.5) / 12) <= 1
        );
        ImmutableArray<bool> truth =
        [
            .. Enumerable
                .Range(0, mask.Count)
                .Select(v => FromPatch(mask.IndexOf(v)) is var (x, y) && (x * x) + (y * y) <= 5),
        ];
        var random = new SplitMix64(seed);
        void Fill(int voxel, Span<float> course)
        {
            for (var n = 0; n < course.Length; n++)
            {
                var signal = truth[voxel] ? peak * Response.ElementAtOrDefault((n % TrialVolumes) - Onset) : 0;
                course[n] = (float)(1000 + signal + (Math.Sqrt(TrialCount) * random.NextGaussian()));
            }
        }

        var run = new Run(TimeSeries.Create(mask.Count, TrialCount * TrialVolumes, Fill, One), new Timing(2));
        return new(
            new(mask, [run], new ModelFreeParadigm(Onset))
            {
                TrialVolumes = TrialVolumes,
                Drift = new(DriftModel.Linear),
            },
            truth
        );
    }

    private static (int X, int Y) FromPatch(VoxelIndex voxel) => (voxel.X - 21, voxel.Y - 20);
}
