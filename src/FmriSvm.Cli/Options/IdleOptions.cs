using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Workflows.Mapping;

namespace FmriSvm.Cli.Options;

/// <summary>Refuses an option of a map that the method has, but that would do nothing with this question or these other options.</summary>
internal static class IdleOptions
{
    public static void Refuse(Given given, MapJob job)
    {
        var (files, method) = (job.Files, job.Method);
        var modelFree = files is { Seed: null, Paradigm: ModelFreeParadigm };
        var chain = method as SvmChain ?? (method as Adaptive)?.Chain;
        bool Uses(Feature feature) =>
            chain is not null
            && (
                chain.SelectFeatures is not null
                || (
                    chain.Features.IsEmpty
                        ? modelFree || chain.Name == SvmChain.Song2009.Name
                        : chain.Features.Contains(feature)
                )
            );
        given.Only(
            job.AverageTrials || Uses(Feature.TrialCc),
            "with --average-trials, or with the SVMs' feature trial-cc",
            "--trial-volumes"
        );
        given.Only(Uses(Feature.Magnitude), "with the SVMs' feature magnitude", "--baseline-volumes");
        if (method is Adaptive && !files.IsTask)
        {
            given.Only(!modelFree, "to a task, which has an evidence test", "--alpha");
            given.Only(false, "to a task, which has an evidence test", "--surrogates");
        }

        if (files is { FTests: [_, ..], Contrasts: [] } && !given.Has("--contrast"))
        {
            var others = method is Glm ? [] : method.Options().Select(option => option.Name).Except(["--fdr"]);
            given.Only(
                false,
                "to a --contrast, and not to an F test",
                [.. others, "--negative", "--two-sided", "--denoise"]
            );
        }

        var question = files.Seed is null || files.IsTask ? files.Paradigm : new SeedParadigm([]);
        foreach (var option in method.Options())
        {
            foreach (var (where, holds) in option.Scopes)
            {
                given.Only(holds(question), where, option.Name);
            }
        }

        given.Only(
            !(method is Glm or VoxelTest && given.Has("--alpha")),
            "without --alpha, which sets the same level",
            "--fdr"
        );
    }
}
