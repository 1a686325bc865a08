using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Analysis;

/// <summary>What may have emptied a map, the likeliest first. A cause is named only if something in this study points to it.</summary>
internal static class EmptyMapAdvice
{
    private const int FewVolumes = 60;

    public static IEnumerable<string> Of(Fit fit, BrainMap map, Execution execution)
    {
        var volumes = fit.Study.Runs.Sum(run => run.Series.Length - run.Censored.Length);
        string?[] causes = fit.Study.Paradigm switch
        {
            TaskParadigm { Seed.IsEmpty: false } =>
            [
                "A change of coupling is far weaker than a response, and often shows only in a group. `fmrisvm group` also uses empty maps.",
            ],
            TaskParadigm task => OfTask(fit, task, map, execution),
            SeedParadigm => ["Check that the seed lies where you meant it, in the scan's own space."],
            _ => ["There is no reference. Events or a seed find much weaker signals."],
        };
        return causes
            .Append(
                volumes < FewVolumes
                    ? Invariant($"Only {volumes} volumes count, which shows none but a strong response.")
                    : null
            )
            .OfType<string>();
    }

    private static string?[] OfTask(Fit fit, TaskParadigm task, BrainMap map, Execution execution)
    {
        var (study, filters, sites) = (fit.Study, fit.Filters, fit.Study.Domain.Site.Many);
        var kept =
            filters.Sum(filter => filter.Tested.Products[0])
            / filters.Sum(filter => Math.Pow(Projector.Norm(filter.Response), 2));
        var reached = study
            .Runs.Where(run => !run.Events.IsEmpty)
            .Select(run => run.Events.Max(e => e.Onset + e.Duration) / run.Timing.TimeOf(run.Series.Length))
            .DefaultIfEmpty(1)
            .Max();
        var opposite = Cautions.OfOtherDirection(study, map.Z, isEmpty: true);

        // A response of the other sign also fits at some shift, and so does motion that goes with the task.
        var searched = map.Lag is { Shifts.IsEmpty: false };
        var shift =
            (opposite is not null && searched) || Cautions.OfMotion(study) is not null
                ? null
                : BetterShift(fit, execution) + (map.Lag?.Seconds ?? 0);
        return
        [
            opposite,
            shift is { } seconds
                ? Invariant(
                    $"Some {sites} follow the events if these are moved by {seconds} s. Check the onsets, or give --onset-shift."
                )
                : null,
            reached is < 0.6 or > 1.2
                ? Invariant(
                    $"The events end at {100 * reached:0}% of the run. Onsets must be in seconds, not in volumes or minutes, and the repetition time was taken as {study.Runs[0].Timing.RepetitionTime} s."
                )
                : null,
            kept < 0.3
                ? Invariant(
                    $"Drift, confounds and other conditions take {100 - (100 * kept):0}% of the reference with them. Check --high-pass, and confounds that follow the task."
                )
                : null,
            task.IsDifference
                ? "The two sides of the contrast may respond alike. --condition maps each against the baseline."
                : null,
        ];
    }

    /// <summary>The shift of all onsets at which most sites pass Bonferroni's test, allowing for the search; null if none does.</summary>
    private static double? BetterShift(Fit fit, Execution execution)
    {
        double[] shifts = [-4, 4, -8, 8, -12, 12];
        var data = fit.Whitened;
        int Found(double shift)
        {
            var moved = RunDesign.Of(fit.Study.WithOnsetsShifted(shift));
            double[] reference =
            [
                .. moved.Zip(data.Filters).SelectMany(run => run.Second.Apply([.. run.First.Reference])),
            ];
            var correlations =
                Projector.Norm(reference) > 0 ? data.Series.CorrelationsWith(Projector.Unit(reference), execution) : [];
            return Cautions.Passing(
                [.. correlations.Select(r => Student.FisherZ(r) * Math.Sqrt(data.DegreesOfFreedom - 1))],
                shifts.Length
            );
        }

        var counts = Array.ConvertAll(shifts, Found);
        return counts.Max() > 0 ? shifts[Array.IndexOf(counts, counts.Max())] : null;
    }
}
