using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Connectivity;

/// <summary>A run as the cleaning leaves it, without its dummy volumes. Like that of `fmrisvm preprocess`, it comes with the table of what it lost.</summary>
internal static class CleanedRun
{
    /// <summary>The name of a run's image and sidecar, without the extension.</summary>
    public static string NameOf(int run, int runs) => runs == 1 ? "cleaned" : Invariant($"cleaned-{run + 1}");

    public static void WriteAll(LoadedStudy loaded, DraftFolder folder, Execution execution)
    {
        var study = loaded.Study;
        foreach (var (r, run) in study.Runs.Index())
        {
            var (name, (series, _)) = (
                NameOf(r, study.Runs.Length),
                NuisanceRemoval.Apply(run, study.Drift, execution)
            );
            var removed = $"{name}_{RemovedRegressors.FileName}";
            NiftiWriter.Write(
                folder[$"{name}.nii.gz"],
                VolumeSequence.Of(name, loaded.Space, loaded.Mask, series),
                run.Timing.RepetitionTime,
                RawRuns.RealignedMark
            );
            RemovedRegressors.Write(folder[removed], run, study.Drift, 0);
            JsonFile.Write(
                folder[$"{name}.json"],
                new()
                {
                    ["RepetitionTime"] = run.Timing.RepetitionTime,
                    ["SkullStripped"] = true,
                    [RemovedRegressors.Key] = removed,
                }
            );
        }
    }
}
