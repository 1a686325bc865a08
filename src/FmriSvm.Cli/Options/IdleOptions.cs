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
        if (method is Adaptive or Calibrated && files is not { Seed: null, Paradigm: TaskParadigm })
        {
            given.Only(method is Adaptive && !modelFree, "to a task, which has an evidence test", "--alpha");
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

        if (chain is not null)
        {
            string[] ofPrototypes = ["--boundary-share", "--eta", "--lambda"];
            given.Only(chain.Nu is null && !modelFree, "where nu is estimated from a reference", "--nu-factor");
            given.Only(chain.SpatialRegularisation > 0, "with a --lambda-s above 0", "--edge-weights");
            given.Only(chain.LambdaR is null, "without --lambda-r, which sets the cost", "--cost");
            given.Only(chain.Prototypes.Editing, "without --no-prototype-selection", ofPrototypes);
            given.Only(
                chain.Rounds > 0,
                "to the two-class SVM, which --rounds 0 leaves out",
                [.. ofPrototypes, "--two-class-gamma", "--cost", "--lambda-r", "--no-prototype-selection"]
            );
        }
    }
}
