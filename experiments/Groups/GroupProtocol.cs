using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.Groups;

/// <summary>A group method, and the method that maps each run for it.</summary>
internal sealed record GroupAnalysis(string Name, MappingMethod OfRuns, GroupMethod Method, GroupTest? Test = null);

/// <summary>One question put to the simulated scans, its true answer, and the methods that try it.</summary>
/// <param name="Name">Its name in the tables.</param>
/// <param name="Activity">The runs that it uses.</param>
/// <param name="Truth">The regions that respond.</param>
/// <param name="Seed">The seed; null for the task.</param>
internal sealed record GroupProtocol(
    string Name,
    GroupActivity Activity,
    ImmutableArray<BrainRegion> Truth,
    SeedSphere? Seed = null
)
{
    /// <summary>The settings of the paper's Figures 9b and 12b, which set the counts for its tables.</summary>
    private static readonly SvmChain Chain = SvmChain.SpatiallyRegularised with
    {
        NuFactor = 3,
        LambdaR = 0.1,
        SpatialRegularisation = 0.1,
    };

    public static GroupProtocol Motor { get; } = new("motor", GroupActivity.Task, GroupPhantom.Motor);

    public static GroupProtocol DefaultMode { get; } = Network("default-mode", GroupPhantom.DefaultMode);

    public static GroupProtocol Sensorimotor { get; } = Network("sensorimotor", GroupPhantom.Sensorimotor);

    public static ImmutableArray<GroupProtocol> All { get; } =
    [
        Motor,
        DefaultMode,
        Sensorimotor,
        new("null-task", GroupActivity.None, []),
        new("null-rest", GroupActivity.None, [], DefaultMode.Seed),
    ];

    /// <summary>Every group method. The task also has the paper's smaller ν, and the chain with its defaults.</summary>
    public IEnumerable<GroupAnalysis> Analyses =>
        [
            new("vote-sr-svm", Chain, GroupMethod.Probability),
            .. Activity == GroupActivity.Task
                ? new GroupAnalysis[]
                {
                    new("vote-sr-svm-nu-2", Chain with { NuFactor = 2 }, GroupMethod.Probability),
                    new("vote-sr-svm-defaults", SvmChain.SpatiallyRegularised, GroupMethod.Probability),
                }
                : [],
            new("vote-adaptive", new Adaptive(), GroupMethod.Probability),
            new("calibrated", Chain, GroupMethod.Calibrated),
            new("gica", Chain, GroupMethod.Gica),
            new("glm-fdr", Chain, GroupMethod.Glm),
            new("glm-sign-flip", Chain, GroupMethod.Glm, new() { Correction = GroupCorrection.SignFlip }),
            new("correlation-fdr", Chain, GroupMethod.Correlation),
        ];

    /// <summary>
    /// Whether nothing can excuse marking a place: it is over 10 mm from every true region and from the seed. Nearer than that,
    /// the regions' shifts between subjects and interpolation spread a real response.
    /// </summary>
    public bool IsFar(Position place) =>
        Truth
            .Concat(Seed is null ? [] : [new("seed", Seed.Centre, Seed.Radius)])
            .All(region => (place - region.Centre).Length > region.Radius + 10);

    private static GroupProtocol Network(string name, ImmutableArray<BrainRegion> regions) =>
        new(name, GroupActivity.Rest, regions, new(regions[0].Centre));
}
