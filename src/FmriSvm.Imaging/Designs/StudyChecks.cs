namespace FmriSvm.Imaging.Designs;

/// <summary>Refuses a study whose parts disagree in size, or whose regressors are not finite.</summary>
internal static class StudyChecks
{
    public static void RequireConsistent(Study study)
    {
        Require.AtLeast(study.Runs.Length, 1, "The number of runs");
        Require.AtLeast(study.Domain.Count, 1, "The number of voxels");
        foreach (var run in study.Runs)
        {
            var volumes = run.Series.Length;
            if (
                run.Series.VoxelCount != study.Domain.Count
                || run.Confounds.Concat(run.Motion).Any(confound => confound.Length != volumes)
                || run.Censored.Any(volume => (uint)volume >= volumes)
                || (!run.Regressor.IsEmpty && run.Regressor.Length != volumes)
            )
            {
                throw new InvalidInputException(
                    "A run's series, confounds, regressor or censored volumes disagree in size."
                );
            }

            RequireFinite(run);
        }
    }

    /// <summary>A projection would pass over a regressor that holds NaN, and nobody would know.</summary>
    private static void RequireFinite(Run run)
    {
        var columns = run
            .Confounds.Select((values, k) => (Invariant($"Run.Confounds[{k}]"), values))
            .Append(("Run.Regressor", run.Regressor));
        foreach (var (name, values) in columns)
        {
            for (var t = 0; t < values.Length; t++)
            {
                if (!double.IsFinite(values[t]))
                {
                    throw new InvalidInputException(
                        Invariant(
                            $"{name}[{t}] is {values[t]}, and every value of a confound or regressor must be finite."
                        )
                    );
                }
            }
        }

        if (
            run.Events.FirstOrDefault(e => !double.IsFinite(e.Onset + e.Duration + e.Amplitude) || e.Duration < 0) is
            { } odd
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"An event of '{odd.Condition}' has the onset {odd.Onset}, the duration {odd.Duration} and the height {odd.Amplitude}. All must be finite, and the duration 0 or more."
                )
            );
        }

        Require.Finite(run.Timing.StartTime, "A run's start time");
    }
}
