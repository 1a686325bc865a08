using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The sentences of a methods paragraph about a subject's data and its model.</summary>
internal static class StudyText
{
    public static void SayData(this MethodsParagraph text, StudyFiles files, LoadedStudy loaded)
    {
        var (runs, steps, (x, y, z)) = (loaded.Runs, files.Preprocessing, loaded.Space.Grid.VoxelSize);
        var (dummies, censored) = (
            runs.Sum(run => run.DummyVolumes),
            loaded.Study.Runs.Sum(run => run.Censored.Length)
        );
        var times = Words.List(runs.Select(run => run.Timing.RepetitionTime).Distinct());
        text.Say(
            $"The data ({Words.Count(runs.Length, "run")}, {Words.Count(runs.Sum(run => run.Volumes.Count), "volume")}, TR {times} s) were analysed with fmrisvm {Summary.Version}."
        );
        text.SayIf(dummies > 0, $"Before that, {Words.Count(dummies, "dummy volume")} had been discarded.");
        text.SayIf(steps.Realign, $"Volumes were rigidly realigned to the first.");
        text.SayIf(
            steps.Template is not null,
            $"They were normalised to the template {Path.GetFileName(steps.Template)} by a twelve-parameter affine transform."
        );
        text.SayIf(
            steps.SmoothingMillimetres > 0,
            $"Images were smoothed with a Gaussian of {steps.SmoothingMillimetres} mm FWHM."
        );
        text.Say(
            $"The analysis covered {Words.Count(loaded.Study.Mask.Count, "voxel")} of {x:0.##} × {y:0.##} × {z:0.##} mm, in {(files.Mask is null ? "a mask computed from the mean image" : "a given mask")}."
        );
        text.SayIf(
            censored > 0,
            $"Censoring at a framewise displacement of {files.CensorAbove} mm removed {Words.Count(censored, "volume")}."
        );
        text.Say($"From each run, {Words.List(Nuisance(files, loaded))} were regressed out.");
    }

    public static void SayReference(this MethodsParagraph text, StudyFiles files, Study study)
    {
        switch (study.Paradigm)
        {
            case TaskParadigm task:
                var (given, chosen) = (
                    files.Runs[0].Regressor is not null,
                    task.Conditions.IsEmpty ? "all events" : Words.Quoted(task.Conditions)
                );
                text.SayIf(given, $"The reference was a given regressor.");
                text.SayIf(
                    !given,
                    $"The reference was the canonical haemodynamic response to {chosen}{(task.Against.IsEmpty ? "" : $" minus that to {Words.Quoted(task.Against)}")}."
                );
                text.SayIf(
                    !task.Conditions.IsEmpty
                        && study
                            .Runs.SelectMany(run => run.Events)
                            .Select(e => e.Condition)
                            .Except([.. task.Conditions, .. task.Against])
                            .Any(),
                    $"The other conditions were nuisance regressors."
                );
                text.SayIf(
                    task.HrfDerivatives,
                    $"The responses' time and dispersion derivatives were nuisance regressors."
                );
                text.SayIf(task.Negative, $"The reference was negated, to find deactivation.");
                break;
            case SeedParadigm rest:
                var seed = files.Seed is SeedSphere ball
                    ? Invariant($"within {ball.Radius} mm of ({ball.Centre.X}, {ball.Centre.Y}, {ball.Centre.Z}) mm")
                    : "given as a mask";
                text.Say(
                    $"After a low-pass at {rest.LowPassHertz} Hz, the reference was the mean course of a seed of {Words.Count(rest.Seed.Length, "voxel")} {seed}."
                );
                break;
            default:
                text.Say($"No reference was used.");
                break;
        }

        text.SayIf(files.Events.OnsetShift != 0, $"Onsets were shifted by {files.Events.OnsetShift} s.");
    }

    private static string[] Nuisance(StudyFiles files, LoadedStudy loaded)
    {
        string[] confounds =
        [
            .. loaded.Runs.SelectMany(run => run.Confounds).Select(confound => confound.Name).Distinct(),
        ];
        string[] drift = files.Drift.Model switch
        {
            DriftModel.Cosine =>
            [
                "the mean",
                Invariant($"cosines with periods of {files.Drift.CutoffSeconds} s or more"),
            ],
            DriftModel.Linear => ["the mean", "a linear trend"],
            _ => ["the voxels' means"],
        };
        return confounds is []
            ? drift
            : [.. drift, $"{Words.Count(confounds.Length, "confound")} ({string.Join(", ", confounds)})"];
    }
}
