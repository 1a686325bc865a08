using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>Studies whose runs are rows of like trials, each <see cref="Study.TrialVolumes"/> long.</summary>
public static class Trials
{
    /// <summary>
    /// The study with one run of one trial's length: the mean of all trials, cleaned first. A task's reference is averaged
    /// alike, and becomes that run's regressor.
    /// </summary>
    public static Study Average(Study study, Execution execution)
    {
        if (study.Paradigm is SeedParadigm)
        {
            throw new InvalidInputException("A resting run has no trials to average.");
        }

        var trials = Of(study);
        var data = CleanStudy.Of(study, execution);
        double[] Mean(double[] course, double scale)
        {
            var mean = new double[study.TrialVolumes.GetValueOrDefault()];
            foreach (var trial in trials)
            {
                TensorPrimitives.MultiplyAdd<double>(course.AsSpan(trial), scale / trials.Length, mean, mean);
            }

            return mean;
        }

        var series = TimeSeries.Create(
            study.Domain.Count,
            study.TrialVolumes.GetValueOrDefault(),
            (v, course) =>
                TensorPrimitives.ConvertChecked<double, float>(Mean(data.Series.Course(v), data.Lengths[v]), course),
            execution
        );
        var regressor = data.HasReference ? Mean(data.UnitReference, 1) : [];
        if (data.HasReference && Projector.Norm(regressor) * Math.Sqrt(trials.Length) < 0.5)
        {
            throw new InvalidInputException(
                "The events do not repeat with the trial's length, so averaging would cancel the response."
            );
        }

        var run = new Run(series, study.Runs[0].Timing) { Regressor = [.. regressor] };
        return Study.On(study.Domain, [run], data.HasReference ? new TaskParadigm() : study.Paradigm) with
        {
            Drift = new(DriftModel.None),
        };
    }

    /// <summary>Where each trial lies in the joined runs.</summary>
    internal static Range[] Of(Study study)
    {
        var length = Require.AtLeast(
            study.TrialVolumes ?? throw new InvalidInputException("The length of a trial in volumes is needed."),
            3,
            "The length of a trial"
        );
        if (study.Runs.FirstOrDefault(run => run.Series.Length % length != 0) is { } uneven)
        {
            throw new InvalidInputException(
                Invariant($"A run of {uneven.Series.Length} volumes is not a whole number of trials of {length}.")
            );
        }

        var count = Require.AtLeast(study.Runs.Sum(run => run.Series.Length) / length, 2, "The number of trials");
        return [.. Enumerable.Range(0, count).Select(k => (k * length)..((k + 1) * length))];
    }
}
