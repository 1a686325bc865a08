using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using static FmriSvm.Imaging.Features.Feature;

namespace FmriSvm.Imaging.Features;

/// <summary>The features that the papers chose.</summary>
public static class PaperFeatures
{
    /// <summary>Song, Panych and Chen (2016): the top five of Table 1 for a task, and of Table 2 at rest.</summary>
    public static ImmutableArray<Feature> Song2016(Study study) =>
        study.Paradigm switch
        {
            TaskParadigm => [NeighbourCcMean, NeighbourCcMin, Cc, NeighbourCcMax, NeighbourXcMean],
            SeedParadigm => [NeighbourCcMax, NeighbourCcMean, Cc, LocalCcMean, NeighbourCcMin],
            _ => ModelFree(study),
        };

    /// <summary>Song and Wyrwicz (2009): the model-free features, and the voxel's own cc and xc where there is a reference.</summary>
    public static ImmutableArray<Feature> Song2009(Study study) =>
        study.Paradigm.HasReference ? [.. ModelFree(study), Cc, Xc] : ModelFree(study);

    /// <summary>Every feature that the study allows.</summary>
    public static ImmutableArray<Feature> Candidates(Study study) =>
        [
            .. Enum.GetValues<Feature>()
                .Where(feature =>
                    feature switch
                    {
                        TrialCc => study.TrialVolumes is not null,
                        Magnitude or >= LocalCcMean => true,
                        _ => study.Paradigm.HasReference,
                    }
                ),
        ];

    /// <summary>The features that some words name. A word may hold several names, with commas between them.</summary>
    internal static ImmutableArray<Feature> Named(IEnumerable<string> words) =>
        [
            .. words
                .SelectMany(word => word.Split(','))
                .Distinct()
                .Select(name =>
                    Spelling.ToMember<Feature>(name)
                    ?? throw new InvalidInputException(
                        $"There is no feature '{name}'. The features are {string.Join(", ", Spelling.Names<Feature>())}."
                    )
                ),
        ];

    private static ImmutableArray<Feature> ModelFree(Study study) =>
        [Magnitude, LocalCcMean, LocalCcMax, LocalCcMin, .. study.TrialVolumes is null ? [] : new[] { TrialCc }];
}
