using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Experiments.Mapping;

/// <summary>Kendall's coefficient of concordance (KCC) of the marked voxels, by which the 2016 paper compares SR-SVM with PICA.</summary>
internal static class Homogeneity
{
    // The paper's figures are for real scans: its motor task, and its default-mode network.
    private static readonly Dictionary<(string, string), double?> Paper = new()
    {
        [("blobs", "sr-svm-2")] = .178,
        [("blobs", "sr-svm-2.5")] = .171,
        [("blobs", "sr-svm-3")] = .171,
        [("blobs", "pica")] = .142,
        [("networks", "sr-svm-2")] = .115,
        [("networks", "sr-svm-3")] = .118,
        [("networks", "pica")] = .098,
    };

    private static readonly string[] Phantoms = ["task", "rest", "blobs", "networks"];
    private static readonly double[] NuFactors = [2, 2.5, 3];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(20);
        var rows = laboratory.Each(from name in Phantoms from seed in seeds select (name, seed), draw =>
            Regions(draw.name, draw.seed)
        );
        laboratory.Publish(
            new(
                "kcc",
                $"KCC of all marked voxels, mean of {seeds}. The number after sr-svm is the factor on the estimated nu.\n"
                    + "The paper's figures are for real scans (motor task, default-mode network), so only their order compares.",
                ["phantom", "method", "kcc", "kcc_sd", new("voxels", "0"), "dice", new("paper_kcc", "0.000")],
                [
                    .. rows.ByRow()
                        .Select(draws =>
                            new object?[]
                            {
                                draws.Key.Phantom,
                                draws.Key.Method,
                                draws.Average(draw => draw.Kcc),
                                draws.Spread(draw => draw.Kcc),
                                draws.Average(draw => draw.Voxels),
                                draws.Average(draw => draw.Dice),
                                Paper.GetValueOrDefault(draws.Key),
                            }
                        ),
                ]
            )
        );
    }

    private static ((string Phantom, string Method), (double Kcc, int Voxels, double Dice))[] Regions(
        string name,
        ulong seed
    )
    {
        var phantom = Mappings.Draw(name, seed);
        (string Method, ImmutableArray<bool> Active)[] maps =
        [
            .. NuFactors.Select(factor =>
                (
                    Invariant($"sr-svm-{factor}"),
                    (SvmChain.SpatiallyRegularised with { NuFactor = factor, Probabilities = false }).Of(phantom).Active
                )
            ),
            ("pica", new ProbabilisticIca().Of(phantom).Active),
            ("adaptive", new Adaptive().Of(phantom).Active),
            ("truth", phantom.Truth),
        ];
        ImmutableArray<ImmutableArray<int>> regions =
        [
            .. maps.Select(map => Enumerable.Range(0, map.Active.Length).Where(v => map.Active[v]).ToImmutableArray()),
        ];
        var kcc = Concordance.OfRegions(phantom.Study, regions, Execution.Sequential);
        return
        [
            .. maps.Select(
                (map, k) =>
                    ((name, map.Method), (kcc[k], regions[k].Length, Confusion.Of(map.Active, phantom.Truth).Dice))
            ),
        ];
    }
}
