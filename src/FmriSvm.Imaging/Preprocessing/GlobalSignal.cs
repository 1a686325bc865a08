using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>The global signal: the mean course of all sites. At rest it holds breathing and motion, which pass for connection.</summary>
public static class GlobalSignal
{
    /// <summary>The study with each run's global signal among its confounds, so that every method regresses it out.</summary>
    public static Study AsConfound(Study study) =>
        study with
        {
            Runs =
            [
                .. study.Runs.Select(run =>
                    run with
                    {
                        Confounds = run.Confounds.Add([
                            .. run.Series.MeanCourse([.. Enumerable.Range(0, run.Series.VoxelCount)]),
                        ]),
                    }
                ),
            ],
        };
}
