using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Experiments.Mapping;

/// <summary>The ROC comparison of Song and Wyrwicz (2009) on their phantom.</summary>
internal static class SongRoc
{
    private const double Fpf = 0.01;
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

    private static (string, RocCurve)[] Curves(ulong seed)
    {
        var phantom = Mappings.Draw("song2009", seed);
        RocCurve Curve(MappingMethod method) => RocCurve.Of(method.Of(phantom).Score, phantom.Truth);
        RocCurve[] ica =
        [
            .. new SeedRange(1, IcaStarts)
                .Select(start => Curve(new Ica { RandomSeed = start }))
                .OrderBy(curve => curve.SensitivityAt(Fpf)),
        ];
        return
        [
            ("svm", Curve(Chain)),
            ("svm-wavelet", RocCurve.Of(Chain.Of(phantom.Denoised()).Score, phantom.Truth)),
            ("correlation", Curve(VoxelTest.Correlation)),
            ("ttest", Curve(VoxelTest.TTest)),
            ("ica-best", ica[^1]),
            ("ica-median", ica[IcaStarts / 2]),
            ("ica-worst", ica[0]),
            ("adaptive", Curve(new Adaptive())),
        ];
    }
}
