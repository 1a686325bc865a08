using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>What the summaries of `connect` and `networks` say of the runs.</summary>
internal static class RestSummary
{
    /// <summary>The summary so far. The mean image and the files of the preprocessing go into the folder.</summary>
    public static JsonObject Of(
        StudyFiles files,
        LoadedStudy loaded,
        ImmutableArray<int> freedom,
        DraftFolder folder,
        Execution execution
    )
    {
        var runs = loaded
            .Runs.Zip(loaded.Study.Runs, RunSummary.Of)
            .Zip(freedom, (run, left) => run with { DegreesOfFreedom = left });

        loaded.WriteTissues(folder);
        if (!files.OfRegions)
        {
            ResultImages.Write(folder, VolumeSequence.Of("mean", loaded.Space, loaded.Mean));
        }

        // A run's first volume has no displacement.
        double[] moves = [.. loaded.Runs.SelectMany(run => run.FramewiseDisplacement.Skip(1))];
        return new()
        {
            ["paradigm"] = loaded.Study.Paradigm.IsTask || !files.IsTimed ? "task" : "rest",
            [CoordinateSystem.Key] = files.OfRegions
                ? null
                : CoordinateSystem.Of(loaded.Space, files.Preprocessing.Template, files.Runs[0].Bold),
            ["voxels"] = files.OfRegions ? null : loaded.Mask.Count,
            ["tr"] = files.IsTimed ? loaded.Runs[0].Timing.RepetitionTime : null,
            ["degreesOfFreedom"] = freedom.Sum(),
            [StoredSummary.MotionKey] = moves is [] ? null : moves.Average(),
            ["runs"] = Summary.Describe(runs),
            ["registration"] = loaded.Preprocessed.Save(folder, execution),
        };
    }
}
