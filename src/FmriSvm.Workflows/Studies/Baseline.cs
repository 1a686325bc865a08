using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Workflows.Studies;

/// <summary>
/// A response is measured against the time in which nothing is modelled. Many tables list that time too, as rows named
/// "rest". The events then fill the run, their responses add up to a constant, and nothing is left to measure.
/// </summary>
internal static class Baseline
{
    private const double Full = 0.8;

    private static readonly string[] Names =
    [
        "rest",
        "resting",
        "baseline",
        "base",
        "fixation",
        "fix",
        "fixationcross",
        "cross",
        "off",
        "null",
        "none",
        "blank",
        "pause",
        "break",
        "iti",
        "isi",
    ];

    /// <summary>The runs without their rows of rest, if those fill them; and warnings that say so, or that lead to a better question.</summary>
    public static (ImmutableArray<Run> Runs, ImmutableArray<string> Dropped) Clear(
        ImmutableArray<Run> runs,
        ImmutableArray<NamedQuestion> questions,
        Provenance provenance
    )
    {
        string[] conditions =
        [
            .. runs.SelectMany(run => run.Events)
                .Where(e => !e.IsModulator)
                .Select(e => e.Condition)
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];
        if (conditions.Length < 2)
        {
            return (runs, []);
        }

        string[] named = [.. questions.SelectMany(question => question.Conditions)];
        TaskParadigm[] tasks = [.. questions.Select(question => question.Paradigm).OfType<TaskParadigm>()];
        ImmutableArray<string> rests = [.. conditions.Except(named).Where(IsNameOfRest)];
        var fills = runs.Sum(Covered) > Full * runs.Sum(run => run.Series.Length);
        if (fills && !rests.IsEmpty && rests.Length < conditions.Length && tasks.Any(task => task.Against.IsEmpty))
        {
            provenance.Note([
                $"The events fill the run, so {Prose.Quoted(rests)} is taken as the baseline and not modelled, as with --ignore-condition. To compare two conditions, give --contrast.",
            ]);
            return (
                [.. runs.Select(run => run with { Events = run.Events.RemoveAll(e => rests.Contains(e.Condition)) })],
                rests
            );
        }

        provenance.Note(
            fills && !tasks.All(task => task.IsDifference)
                ?
                [
                    $"The events ({Prose.Quoted(conditions.Take(10))}) fill the run, so little baseline is left to measure a response against. Compare conditions with --contrast, or name the baseline with --ignore-condition.",
                ]
            : named is [] && !rests.IsEmpty
                ?
                [
                    $"{Prose.Quoted(rests)} counts as part of the task, like every other condition. If it is the baseline, leave it out with --ignore-condition.",
                ]
            : []
        );
        return (runs, []);
    }

    private static bool IsNameOfRest(string condition) =>
        Names.Contains(string.Concat(condition.Where(char.IsLetter)), StringComparer.OrdinalIgnoreCase)
        || condition == "+";

    /// <summary>The number of volumes that are taken during some event.</summary>
    private static int Covered(Run run) =>
        Enumerable
            .Range(0, run.Series.Length)
            .Select(run.Timing.TimeOf)
            .Count(time => run.Events.Any(e => time >= e.Onset && time < e.Onset + e.Duration));
}
