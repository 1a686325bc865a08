using FmriSvm.Imaging.Mapping;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The sentences of a methods paragraph about a mapping method. One that is not known here is named, and its parameters follow in the table.</summary>
internal static class MappingText
{
    public static void SayMethod(this MethodsParagraph text, MappingMethod method, BrainMap map)
    {
        switch (method)
        {
            case Adaptive adaptive:
                text.SayIf(
                    map.Evidence is not null,
                    $"After AR(1) whitening, the largest locally smoothed correlation with the reference was ranked among those with {adaptive.Surrogates} phase-randomised references (p = {map.Evidence?.P:0.###}; a map is drawn at p ≤ {adaptive.Alpha})."
                );
                if (map.Evidence?.Passes != false)
                {
                    if (adaptive.Chain is { } first)
                    {
                        text.SayChain(first, map);
                    }

                    text.SayIf(
                        adaptive.RefinementRounds > 0,
                        $"The map's edges were refined on unsmoothed z values by up to {Words.Count(adaptive.RefinementRounds, "round")} of mean-field inference in a Markov random field, and voxels with a probability above 0.5 were marked."
                    );
                }

                break;
            case SvmChain chain:
                text.SayChain(chain, map);
                text.SayIf(
                    chain.ProbabilityCut is not null,
                    $"Voxels with a probability above {chain.ProbabilityCut} were marked."
                );
                break;
            case DiffusionMapping diffusion:
                text.SayIf(
                    diffusion.Nu is null,
                    $"The series were smoothed by robust anisotropic diffusion, steered by their t map (RADSPM; {Citation.Radspm})."
                );
                text.SayIf(
                    diffusion.Nu is not null,
                    $"The series were smoothed by robust anisotropic diffusion, steered by a one-class SVM with ν = {diffusion.Nu} (DOCSVM; {Citation.Docsvm})."
                );
                text.Say(
                    $"After {Words.Count((int)map.Measures["steps"], "step")}, voxels were marked at a family-wise level of {diffusion.Alpha}, set by the largest scores of {diffusion.Surrogates} phase-randomised references that were diffused alike."
                );
                break;
            case Glm glm:
                text.Say(
                    $"A general linear model was fitted to each voxel {(glm.Whiten ? "with AR(1) whitening" : "by ordinary least squares")}, with runs as fixed effects."
                );
                text.SayTest(glm.Significance);
                break;
            case VoxelTest test:
                text.Say(
                    $"Each voxel was {(test.Name == VoxelTest.TTest.Name ? "compared between the reference's high and low volumes by a t test" : "correlated with the reference")}, with its noise taken as white."
                );
                text.SayTest(test.Significance);
                break;
            case Ica ica:
                text.Say(
                    $"Of {map.Measures.GetValueOrDefault("components")} spatial components found by FastICA, the one whose course was most like the reference was standardised and cut at {ica.Threshold}."
                );
                break;
            case ProbabilisticIca:
                text.Say(
                    $"Of {map.Measures.GetValueOrDefault("components")} components found by probabilistic ICA (after {Citation.ProbabilisticIca}), the one whose course was most like the reference was cut at a probability of 0.5 in a mixture of two Gaussians."
                );
                break;
            default:
                text.Say($"Voxels were marked by the method {method.Name}.");
                break;
        }
    }

    private static void SayChain(this MethodsParagraph text, SvmChain chain, BrainMap map)
    {
        var paper =
            chain.Name == SvmChain.Song2009.Name ? Citation.Song2009
            : chain.Name == SvmChain.Unified.Name ? Citation.Song2014
            : Citation.Song2016;
        var features = chain.SelectFeatures is { } count
            ? $"the {Words.Count(count, "feature")} that ranked best on a first map"
            : $"{Words.Count(chain.Features.Length, "feature")} ({string.Join(", ", chain.Features.Select(feature => Summary.Describe(feature)))})";
        text.Say(
            $"A one-class SVM ({Citation.OneClass}) with an RBF kernel (γ = {chain.Gamma}, ν = {map.Measures.GetValueOrDefault("nu"):0.###}{(chain.Nu is null ? ", set automatically" : "")}) sought {(chain.Inverse ? "inactive" : "active")} voxels as outliers ({paper}) in {features}."
        );
        text.SayIf(
            map.Measures.TryGetValue("cost", out var cost),
            $"A two-class SVM (γ = {chain.TwoClassGamma ?? chain.Gamma}, C = {cost:G3}), trained on {map.Measures.GetValueOrDefault("prototypes"):N0} prototype voxels, then reclassified all voxels."
        );
        text.SayIf(
            chain.SpatialRegularisation > 0,
            $"The kernel was regularised by the graph Laplacian of the voxel grid (λs = {chain.SpatialRegularisation}, {Summary.Describe(chain.EdgeWeighting)} weights)."
        );
    }
}
