using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Experiments.Mapping;

/// <summary>Dice against the truth on the scene suite: the default, adaptive and its ablations, the papers' chains and the GLM.</summary>
internal static class SceneDice
{
    private const double VoxelMillimetres = 3;

    // In voxels. The GLM that is tuned on the truth takes the best of these for each scene, at its best threshold.
    private static readonly double[] Widths = [0, 0.8, 1, 1.33, 1.66, 2, 2.5, 3];

    private static readonly (string Name, MappingMethod Method)[] Methods =
    [
        ("calibrated", new Calibrated()),
        ("adaptive", new Adaptive()),
        ("adaptive-no-svm", new Adaptive { Chain = null }),
        (
            "adaptive-no-prototype-selection",
            new Adaptive { Chain = Adaptive.DefaultChain with { Prototypes = PrototypeSelection.None } }
        ),
        ("adaptive-no-laplacian", new Adaptive { Chain = Adaptive.DefaultChain with { SpatialRegularisation = 0 } }),
        ("adaptive-no-refinement", new Adaptive { RefinementRounds = 0 }),
        ("sr-svm", SvmChain.SpatiallyRegularised with { Probabilities = false }),
        ("glm-unsmoothed-fdr", Smoothed(0)),
        ("glm-fwhm-2-fdr", Smoothed(2)),
        ("glm-fwhm-1.33-p-0.001", Smoothed(1.33) with { Significance = new(Correction.None, 0.001) }),
    ];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(5);
        var rows = laboratory
            .Each(from scene in Scene.Suite.Index() from seed in seeds select (scene, seed), draw =>
            {
                // No two scenes share their noise.
                var phantom = draw.scene.Item.Create((draw.seed * (ulong)Scene.Suite.Length) + (ulong)draw.scene.Index);
                return Methods
                    .Select(method => (method.Name, Dice: method.Method.Against(phantom).Dice))
                    .Append((Name: "glm-tuned-on-truth", Dice: Widths.Max(width => BestDice(Smoothed(width), phantom))))
                    .Select(result => (result.Name, (Scene: draw.scene.Item, Seed: draw.seed, result.Dice)))
                    .ToArray();
            })
            .ByRow()
            .ToArray();

        double[] strengths = [.. Scene.Suite.Select(scene => scene.T).Distinct()];
        (string Name, Func<Scene, bool> Holds)[] parts =
        [
            .. strengths.Select(t => (Invariant($"t_{t}"), new Func<Scene, bool>(scene => scene.T == t))),
            ("white", scene => scene.Noise.Fwhm == 0),
            ("smooth", scene => scene.Noise.Fwhm > 0),
            ("blobs", scene => scene.Shape == SceneShape.Blobs),
            ("ribbons", scene => scene.Shape == SceneShape.Ribbons),
            ("graded", scene => scene.Shape == SceneShape.Graded),
        ];
        laboratory.Publish(
            new(
                "dice",
                $"Mean Dice over the {Scene.Suite.Length} scenes and {seeds}; then by expected t, noise and shape.\n"
                    + "dice_sd is the spread of the suite's mean between seeds. FWHM is in voxels.",
                [
                    "method",
                    .. parts
                        .Select(part => part.Name)
                        .Prepend("dice_sd")
                        .Prepend("dice")
                        .Select(name => new Column(name, "0.000")),
                ],
                [
                    .. rows.Select(
                        object?[] (draws) =>
                            [
                                draws.Key,
                                draws.Average(draw => draw.Dice),
                                draws.GroupBy(draw => draw.Seed).Spread(suite => suite.Average(draw => draw.Dice)),
                                .. parts.Select(part =>
                                    draws.Where(draw => part.Holds(draw.Scene)).Average(draw => draw.Dice)
                                ),
                            ]
                    ),
                ]
            )
        );

        var figure = Figure.Create(
            $"The scene suite, mean of {seeds.Count} draws",
            "Expected t of an active voxel",
            "Dice"
        );
        foreach (var draws in rows.Where(row => !row.Key.StartsWith("adaptive-", StringComparison.Ordinal)))
        {
            figure.Line(
                draws.Key,
                strengths,
                strengths.Select(t => draws.Where(draw => draw.Scene.T == t).Average(draw => draw.Dice)),
                markers: true
            );
        }

        laboratory.Publish("dice", figure);
        HardCases(laboratory);
    }

    private static Glm Smoothed(double voxels) =>
        new() { Whiten = false, SmoothingMillimetres = voxels * VoxelMillimetres };

    private static double BestDice(MappingMethod method, Phantom phantom)
    {
        var share = phantom.Truth.Average(active => active ? 1.0 : 0);
        return RocCurve
            .Of(method.Of(phantom).Score, phantom.Truth)
            .Points.Max(point => 2 * share * point.Tpf / ((share * (1 + point.Tpf)) + ((1 - share) * point.Fpf)));
    }

    private static void HardCases(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(30);
        var rows = laboratory.Each(seeds, seed =>
            Methods
                .Where(method => method.Name is "calibrated" or "adaptive" or "sr-svm" or "glm-fwhm-2-fdr")
                .SelectMany(method =>
                    HardCases(method.Method, seed).Select(result => ((result.Case, method.Name), result.Dice))
                )
                .ToArray()
        );
        laboratory.Publish(
            new(
                "dice-cases",
                $"Dice for a weak region (t = 4) beside a strong one (t = 15), and for the seed's network at rest in 3-D; {seeds}.",
                ["case", "method", "dice", "dice_sd", "least_dice"],
                [
                    .. rows.ByRow()
                        .Select(draws =>
                            new object?[]
                            {
                                draws.Key.Case,
                                draws.Key.Name,
                                draws.Average(),
                                draws.Spread(dice => dice),
                                draws.Min(),
                            }
                        ),
                ]
            )
        );
    }

    /// <summary>Each voxel counts for the nearer of the weak and the strong region.</summary>
    public static (string Case, double Dice)[] HardCases(MappingMethod method, ulong seed)
    {
        var (phantom, weakSide) = Phantoms.WeakBesideStrong(seed);
        var active = method.Of(phantom).Active;
        double Dice(bool weak) =>
            Confusion
                .Of(
                    [.. active.Where((_, v) => weakSide[v] == weak)],
                    [.. phantom.Truth.Where((_, v) => weakSide[v] == weak)]
                )
                .Dice;
        return
        [
            ("weak", Dice(true)),
            ("strong", Dice(false)),
            ("networks", method.Against(Mappings.Draw("networks", seed)).Dice),
        ];
    }
}
