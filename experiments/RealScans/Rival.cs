using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Experiments.RealScans;

/// <summary>A method as a row of the tables for real scans.</summary>
/// <param name="Name">The row's name.</param>
/// <param name="Method">The method for a voxel size in millimetres.</param>
/// <param name="AtBestLag">Whether it is given the best shift of the onsets.</param>
internal sealed record Rival(string Name, Func<double, MappingMethod> Method, bool AtBestLag = false)
{
    public const string Legend =
        "The GLM has each voxel's own AR(p) noise and FDR 0.05; its FWHM is in voxels. A row marked lag is given the best shift of the onsets, and the other rivals take them as published.";

    // A surrogate costs the diffusion methods a whole map, and these many still reach a level of 0.05.
    private const int FewestSurrogates = 19;

    public static ImmutableArray<Rival> All { get; } =
    [
        new("calibrated", _ => new Calibrated()),
        .. BothWays("adaptive", _ => new Adaptive()),
        .. from chain in new[] { SvmChain.Song2009, SvmChain.Unified, SvmChain.SpatiallyRegularised }
        select new Rival($"{chain.Name}-lag", _ => chain with { Probabilities = false }, true),
        new("docsvm-lag", _ => DiffusionMapping.Docsvm with { Surrogates = FewestSurrogates }, true),
        new("radspm-lag", _ => DiffusionMapping.Radspm with { Surrogates = FewestSurrogates }, true),
        .. from fwhm in new[] { 0, 1.33, 2 }
        from rival in BothWays(Invariant($"glm-fwhm-{fwhm}"), size => new Glm { SmoothingMillimetres = fwhm * size })
        select rival,
    ];

    /// <summary>The map of a study whose best shift is known. No rival of the default searches for it.</summary>
    public BrainMap Map(Study study, double lag)
    {
        var method = Method(Math.Cbrt(study.Domain.SizeOf([0])));
        return method.Map(
            study.WithOnsetsShifted(AtBestLag ? lag : 0) with
            {
                OnsetsFixed = method is not Calibrated,
            },
            Execution.Sequential
        );
    }

    private static Rival[] BothWays(string name, Func<double, MappingMethod> method) =>
        [new(name, method), new($"{name}-lag", method, true)];
}
