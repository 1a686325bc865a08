using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>What may have emptied a map. A cause is named only if something in this study points to it.</summary>
internal static class EmptyMapAdvice
{
    private const double MuchMotion = 0.5;
    private const int FewVolumes = 60;
    private const int FewVoxels = 100;

    /// <summary>The causes that fit, the likeliest first; or, if none does, that the response may be weak.</summary>
    public static string[] Of(StudyFiles files, LoadedStudy loaded, BrainMap map, Execution execution)
    {
        var study = loaded.Study;
        var moves = loaded.Runs.SelectMany(run => run.FramewiseDisplacement).ToArray();
        var volumes = study.Runs.Sum(run => run.Series.Length - run.Censored.Length);
        string?[] causes =
        [
            .. study.Paradigm is TaskParadigm task ? OfTask(study, task, map, execution) : [],
            study.Paradigm is SeedParadigm
                ? "Check that the seed lies where you meant it, in the scan's own space."
                : null,
            study.Paradigm is ModelFreeParadigm
                ? "There is no reference. Events or a seed find much weaker signals."
                : null,
            moves.Count(move => move > MuchMotion) is var jumps && jumps > 0.05 * volumes && files.CensorAbove is null
                ? Invariant(
                    $"The head moved more than {MuchMotion} mm in {jumps} volumes. --censor-fd and motion confounds help."
                )
                : null,
            volumes < FewVolumes
                ? Invariant($"Only {volumes} volumes count, which shows none but a strong response.")
                : null,
            files.Mask is not null && loaded.Mask.Count < FewVoxels
                ? Invariant($"The mask has only {loaded.Mask.Count} voxels. Check that it covers the region.")
                : null,
        ];
        return causes.OfType<string>().ToArray() is [_, ..] found
            ? found
            :
            [
                "Nothing in the design or the data points to a mistake. The response may be too weak for this much data: add runs, or combine subjects with fmrisvm group --method glm, which also uses empty maps.",
            ];
    }

    private static string?[] OfTask(Study study, TaskParadigm task, BrainMap map, Execution execution)
    {
        var designs = RunDesign.Of(study);
        var filters = CleanStudy.PlainFilters(study, designs);
        var kept =
            filters.Sum(filter => Math.Pow(Projector.Norm(filter.Reference), 2))
            / filters.Sum(filter => Math.Pow(Projector.Norm(filter.Response), 2));
        var reached = study
            .Runs.Where(run => !run.Events.IsEmpty)
            .Select(run => run.Events.Max(e => e.Onset + e.Duration) / run.Timing.TimeOf(run.Series.Length))
            .DefaultIfEmpty(1)
            .Max();
        var falls = Passing([.. map.Z.Select(z => -z)], 1);

        // A response of the other sign also fits at some shift, and once the lag has been searched for that is all it shows.
        var shift = falls > 0 && map.Lag is { Shifts.IsEmpty: false } ? null : BetterShift(study, execution);
        return
        [
            falls > 0
                ? Invariant(
                    $"{falls} voxels go clearly the other way (z down to {map.Z.Min():0.0}). To map them, {(task.Negative ? "leave out --negative" : !task.IsDifference ? "give --negative" : "turn the contrast round")}."
                )
                : null,
            shift is { } seconds
                ? Invariant(
                    $"Some voxels follow the events if these are moved by {seconds} s. Check the onsets, or give --onset-shift."
                )
                : null,
            reached is < 0.6 or > 1.2
                ? Invariant(
                    $"The events end at {100 * reached:0}% of the run. Onsets must be in seconds, not in volumes or minutes, and the repetition time was taken as {study.Runs[0].Timing.RepetitionTime} s."
                )
                : null,
            kept < 0.3
                ? Invariant(
                    $"Drift, confounds and other conditions take {100 - (100 * kept):0}% of the reference with them. For long blocks, raise --high-pass; check confounds that follow the task."
                )
                : null,
            !task.IsDifference
                ? null
                : "The two sides of the contrast may respond alike. --condition maps each against the baseline.",
        ];
    }

    /// <summary>The shift of all onsets at which most voxels pass Bonferroni's test, allowing for the search; null if none does.</summary>
    private static double? BetterShift(Study study, Execution execution)
    {
        double[] shifts = [-4, 4, -8, 8, -12, 12];
        var data = CleanStudy.Whitened(study, execution with { Progress = null });
        int Found(double shift)
        {
            var moved = study with
            {
                Runs =
                [
                    .. study.Runs.Select(run =>
                        run with
                        {
                            Timing = run.Timing with { StartTime = run.Timing.StartTime - shift },
                        }
                    ),
                ],
            };
            double[] reference =
            [
                .. RunDesign.Of(moved).Zip(data.Filters).SelectMany(run => run.Second.Apply([.. run.First.Reference])),
            ];
            var correlations =
                Projector.Norm(reference) > 0 ? data.Series.CorrelationsWith(Projector.Unit(reference), execution) : [];
            return Passing(
                [.. correlations.Select(r => Student.FisherZ(r) * Math.Sqrt(data.DegreesOfFreedom - 1))],
                shifts.Length
            );
        }

        var counts = Array.ConvertAll(shifts, Found);
        return counts.Max() > 0 ? shifts[Array.IndexOf(counts, counts.Max())] : null;
    }

    /// <summary>The level is strict, so that noise alone hardly ever gives advice.</summary>
    private static int Passing(ImmutableArray<double> z, int searches) =>
        new Significance(Correction.Bonferroni, 0.001 / searches).Test(z).Count(passes => passes);
}
