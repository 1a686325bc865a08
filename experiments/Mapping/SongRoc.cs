using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Experiments.Mapping;

/// <summary>The ROC comparison of Song and Wyrwicz (2009) on their phantom.</summary>
internal static class SongRoc
{
    public const double Fpf = 0.01;
    private const int IcaStarts = 20;

    private static readonly Dictionary<string, double?> Paper = new()
    {
        ["svm"] = 99.12,
        ["svm-wavelet"] = 99.12,
        ["correlation"] = 94.74,
        ["ttest"] = 92.98,
        ["ica-best"] = 100,
        ["ica-median"] = 83,
        ["ica-worst"] = 65,
    };

    /// <summary>The chain as the paper ran it on the phantom.</summary>
    public static SvmChain Chain { get; } =
        SvmChain.Song2009 with
        {
            BothTails = true,
            TwoClassGamma = 0.01,
            Cost = 1,
            Probabilities = false,
        };

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(20);
        var methods = laboratory.Each(seeds, Curves).ByRow().ToArray();
        laboratory.Publish(
            new(
                "roc-song2009",
                $"The 2009 phantom: sensitivity in per cent at 1% false positives, mean of {seeds}. The paper shows one draw.\n"
                    + $"The ica rows are the best, median and worst of {IcaStarts} starts on each draw.",
                [
                    "method",
                    new("sensitivity", "0.00"),
                    new("sensitivity_sd", "0.00"),
                    "auc",
                    new("paper_sensitivity", "0.00"),
                ],
                [
                    .. methods.Select(curves =>
                        new object?[]
                        {
                            curves.Key,
                            curves.Average(curve => 100 * curve.SensitivityAt(Fpf)),
                            curves.Spread(curve => 100 * curve.SensitivityAt(Fpf)),
                            curves.Average(curve => curve.Area),
                            Paper.GetValueOrDefault(curves.Key),
                        }
                    ),
                ]
            )
        );
        MeanRoc.Publish(
            laboratory,
            "roc-song2009",
            $"The 2009 phantom, mean of {seeds.Count} draws",
            methods.Select(curves => (curves.Key, curves.AsEnumerable())),
            0.05
        );
    }

    /// <summary>Each method's score map.</summary>
    public static (string Method, ImmutableArray<double> Scores)[] Scores(Phantom phantom)
    {
        ImmutableArray<double>[] ica =
        [
            .. new SeedRange(1, IcaStarts)
                .Select(start =>
                    new Ica { RandomSeed = start }
                        .Of(phantom)
                        .Score
                )
                .OrderBy(score => RocCurve.Of(score, phantom.Truth).SensitivityAt(Fpf)),
        ];
        return
        [
            ("svm", Chain.Of(phantom).Score),
            ("svm-wavelet", Chain.Of(phantom.Denoised()).Score),
            ("correlation", VoxelTest.Correlation.Of(phantom).Score),
            ("ttest", VoxelTest.TTest.Of(phantom).Score),
            ("ica-best", ica[^1]),
            ("ica-median", ica[IcaStarts / 2]),
            ("ica-worst", ica[0]),
            ("adaptive", new Adaptive().Of(phantom).Score),
        ];
    }

    private static (string, RocCurve)[] Curves(ulong seed)
    {
        var phantom = Mappings.Draw("song2009", seed);
        return Array.ConvertAll(Scores(phantom), scored => (scored.Method, RocCurve.Of(scored.Scores, phantom.Truth)));
    }
}
