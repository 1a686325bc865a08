namespace FmriSvm.Imaging.Designs;

/// <summary>The regressors of one run.</summary>
/// <param name="Reference">The expected response; zeros without a task, or in a run that lacks the condition.</param>
/// <param name="Nuisance">The constant, drift, filtered-out frequencies, confounds and other conditions.</param>
/// <param name="Censored">Volumes that do not count.</param>
internal sealed record RunDesign(double[] Reference, ImmutableArray<double[]> Nuisance, ImmutableArray<int> Censored)
{
    public int Volumes => Reference.Length;

    /// <summary>The design of each run, once the study is known to hold together.</summary>
    public static ImmutableArray<RunDesign> Of(Study study)
    {
        Require.AtLeast(study.Runs.Length, 1, "The number of runs");
        Require.AtLeast(study.Mask.Count, 1, "The number of voxels");
        if (study.Paradigm is TaskParadigm task)
        {
            RequireConditions(task, [.. study.Runs.SelectMany(run => run.Events).Select(e => e.Condition).Distinct()]);
        }

        return [.. study.Runs.Select(run => Of(study, run))];
    }

    private static RunDesign Of(Study study, Run run)
    {
        var volumes = run.Series.Length;
        if (
            run.Series.VoxelCount != study.Mask.Count
            || run.Confounds.Any(confound => confound.Length != volumes)
            || run.Censored.Any(volume => (uint)volume >= volumes)
            || (!run.Regressor.IsEmpty && run.Regressor.Length != volumes)
        )
        {
            throw new InvalidInputException(
                "A run's series, confounds, regressor or censored volumes disagree in size."
            );
        }

        RequireFinite(run);
        var (reference, others) = study.Paradigm switch
        {
            TaskParadigm task => TaskRegressors(task, run),
            SeedParadigm { LowPassHertz: var cutoff } => (
                new double[volumes],
                Drift.Cosines(run.Timing, volumes, hertz => hertz > Require.Positive(cutoff, "The low-pass cut-off"))
            ),
            _ => (new double[volumes], []),
        };
        return new(
            study.Paradigm is TaskParadigm { Negative: true }
                ? Array.ConvertAll(reference, value => -value)
                : reference,
            [
                .. study.Drift.Regressors(run.Timing, volumes),
                .. others,
                .. run.Confounds.Select(confound => confound.ToArray()),
            ],
            [.. run.Censored.Distinct().Order()]
        );
    }

    private static (double[] Reference, IEnumerable<double[]> Others) TaskRegressors(TaskParadigm task, Run run)
    {
        if (!run.Regressor.IsEmpty)
        {
            return ([.. run.Regressor], []);
        }

        double[] Response(IEnumerable<TaskEvent> events) => [.. Hrf.Convolve(events, run.Timing, run.Series.Length)];

        var subtracted = run.Events.Where(e => task.Against.Contains(e.Condition)).ToArray();
        var wanted = run
            .Events.Where(e =>
                task.Conditions.IsEmpty ? !task.Against.Contains(e.Condition) : task.Conditions.Contains(e.Condition)
            )
            .ToArray();
        var rest = run
            .Events.Except([.. wanted, .. subtracted])
            .GroupBy(e => e.Condition)
            .Select(events => events.ToArray())
            .ToArray();

        var (a, b) = (Response(wanted), Response(subtracted));
        List<double[]> others = [.. rest.Select(Response)];
        if (!task.Against.IsEmpty)
        {
            others.Add([.. a.Zip(b, (x, y) => x + y)]);
        }

        if (task.HrfDerivatives)
        {
            others.AddRange(
                rest.Append(wanted)
                    .Append(subtracted)
                    .SelectMany(events => Hrf.Derivatives(events, run.Timing, a.Length))
            );
        }

        // αa + βb = (α − β)(a − b) / 2 + (α + β)(a + b) / 2, so the weight of (a − b) / 2 is the difference α − β.
        return (task.Against.IsEmpty ? a : [.. a.Zip(b, (x, y) => (x - y) / 2)], others);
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

    private static void RequireConditions(TaskParadigm task, string[] present)
    {
        if (task.Conditions.Concat(task.Against).FirstOrDefault(name => !present.Contains(name)) is { } missing)
        {
            var known = string.Join(", ", present.Order(StringComparer.Ordinal).Select(name => $"'{name}'"));
            throw new InvalidInputException($"The condition '{missing}' is not in the events. They have: {known}.");
        }

        if (task.Conditions.Intersect(task.Against).FirstOrDefault() is { } both)
        {
            throw new InvalidInputException($"The condition '{both}' is on both sides of the contrast.");
        }
    }
}
