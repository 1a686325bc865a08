using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// Spatial FastICA, the baseline of Song and Wyrwicz (2009). The score is the map of the component whose course is most
/// like the reference, standardised over the mask.
/// </summary>
public sealed record Ica : FittedMethod
{
    /// <inheritdoc/>
    public override string Name => "ica";

    /// <summary>The number of components, or the rank of the cleaned data if that is less.</summary>
    public int Components { get; init; } = 28;

    /// <summary>The score above which a voxel is active.</summary>
    public double Threshold { get; init; } = 2.5;

    /// <summary>Seeds FastICA's start.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <inheritdoc/>
    public override Ica Seeded(ulong seed) => this with { RandomSeed = seed };

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution)
    {
        var data = CleanStudy.Of(fit.Study, execution);
        var reference = data.UnitReference;
        var pca = SpatialIca.Reduce(data, standardised: false, execution);
        var ica = SpatialIca.Of(pca, Components, reference, RandomSeed, execution);
        var score = ica.Standardised();
        return ica.Describe(
                new([.. score.Select(z => z > Threshold)], score) { Z = data.Z, ScoreName = "standardised component" }
            )
            .Warn(
                $"The threshold on the component is no significance test: it marks some {data.Domain.Site.Many} in pure noise too."
            );
    }

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            MethodOption.Count("--components", "N", "The number of components. [default: 28]", v =>
                this with
                {
                    Components = v,
                }
            ),
            MethodOption.Number("--threshold", "Z", "The score above which a voxel is active. [default: 2.5]", v =>
                this with
                {
                    Threshold = v,
                }
            ),
        ];

    /// <inheritdoc/>
    public override void CheckParameters()
    {
        Require.AtLeast(Components, 1, "The number of components");
        Require.Finite(Threshold, "The threshold");
    }

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [
            Unwhitened(study),
            $"Of {map.Measures["components"]} spatial components found by FastICA (random seed {RandomSeed}), the one whose course was most like the reference was standardised and cut at {Threshold}.",
        ];
}
