using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Studies;

/// <summary>Tells a run that is as it left the scanner from one that has been preprocessed, so that nothing is done twice.</summary>
internal static class RawRuns
{
    /// <summary>The description in the header of a run that `fmrisvm preprocess --realign` wrote.</summary>
    public const string RealignedMark = "fmrisvm: realigned";

    /// <summary>
    /// A run is not raw if it lies on a surface, has a derivative's name as fMRIPrep's have, comes with its motion, or was
    /// realigned or cleaned by `fmrisvm preprocess`.
    /// </summary>
    public static bool Includes(ImageFile run, Sidecars sidecars, ConfoundTable? confounds) =>
        run.Surface is null
        && (BidsName.Parse(run.Path) is not { } name || (name["space"] ?? name["desc"]) is null)
        && confounds is not { HasMotion: true }
        && run.Header?.Descrip != RealignedMark
        && !WasRealigned(run)
        && RemovedRegressors.PathIn(sidecars) is null;

    /// <summary>The motion that `fmrisvm preprocess --realign` wrote beside a run; null if there is none.</summary>
    public static ConfoundTable? MotionBeside(ImageFile run) =>
        WasRealigned(run) && Beside(run, "motion.tsv") is var path && File.Exists(path)
            ? ConfoundTable.Read(path, run.VolumeCount)
            : null;

    /// <summary>Whether a run lies in a result of `fmrisvm preprocess` that had a parameter switched on.</summary>
    public static bool WasPreprocessedWith(ImageFile run, params string[] parameter) =>
        Path.GetFileName(run.Path) == "bold.nii.gz"
        && Beside(run, ResultFolder.SummaryName) is var path
        && File.Exists(path)
        && JsonFile.Read(path) is var summary
        && summary.Text("command") == "preprocess"
        && $"{summary.At(["parameters", .. parameter])}" == "true";

    private static bool WasRealigned(ImageFile run) => WasPreprocessedWith(run, "files", "preprocessing", "realign");

    private static string Beside(ImageFile run, string name) =>
        Path.Combine(Path.GetDirectoryName(run.Path) ?? "", name);
}
