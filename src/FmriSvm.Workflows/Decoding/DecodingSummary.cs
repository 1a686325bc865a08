using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The summary.json of a decoding.</summary>
internal static class DecodingSummary
{
    public static JsonObject Of(DecodeJob job, DecodingData data, DecodeResult result, string backend)
    {
        var study = data.Study;
        var summary = Scores(result.Validation);
        summary.Insert(0, "version", Summary.Version);
        summary.Insert(1, "method", job.Method.Name);
        summary["pValue"] = result.Permutations?.PValue;
        summary["shuffled"] = Scores(result.Shuffled);
        summary[SearchlightMap.Key] = result.Map?.Summarise();
        summary["regions"] = result.Atlas?.Summarise(job.Alpha);
        summary["paradigm"] = Question.Decoding;
        summary["question"] = new JsonObject
        {
            ["text"] = job.Target is { } target
                ? $"information about “{target}”"
                : $"information that tells {Prose.Quoted(study.Conditions.Order(StringComparer.Ordinal))} apart",
        };
        summary["conditions"] = Summary.Describe(study.Conditions);
        summary["target"] = job.Target;
        summary["samples"] = data.Scans is null ? "given" : Prose.Name(job.Samples);
        summary["sampleUnit"] = data.Samples[0].Unit;
        summary["volumes"] = study.Samples.Length;
        summary["folds"] = result.Validation.Folds.Length;
        summary["voxels"] = study.VoxelCount;
        summary["excludedVoxels"] = data.ExcludedVoxels;
        summary["tr"] = data.Scans?.Study.Runs[0].Timing.RepetitionTime;
        summary["measures"] = new JsonObject { ["lag"] = data.Lag.Seconds };
        summary["finalFit"] = result.Maps.Fit.Canonical is { } fit
            ? new JsonObject
            {
                ["kappa"] = Summary.Describe(fit.Kappa),
                ["trainingCorrelation"] = Summary.Describe(fit.TrainingCorrelation),
                ["classCorrelation"] = Summary.Describe(fit.ClassCorrelation),
                ["components"] = result.Maps.Components.Length,
            }
            : null;
        summary["backend"] = backend;
        summary["converged"] = result.Converged;
        summary["warnings"] = Summary.Describe(result.Warnings);
        summary["parameters"] = Summary.Describe(job);
        return summary;
    }

    private static JsonObject Scores(Validation validation) =>
        validation.Regression is { } fit
            ? new()
            {
                ["correlation"] = fit.Correlation,
                ["rSquared"] = Summary.Describe(fit.RSquared),
                ["rootMeanSquaredError"] = Summary.Describe(fit.RootMeanSquaredError),
            }
            : new()
            {
                ["accuracy"] = validation.Accuracy,
                ["balancedAccuracy"] = validation.BalancedAccuracy,
                ["correct"] = validation.Correct,
                ["error"] = Summary.Describe(validation.Mean(fit => fit.Error)),
                ["heldOutCorrelation"] = Summary.Describe(validation.Mean(fit => fit.Correlation)),
            };
}
