using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>
/// The conditions that are no part of the task, unless a question names them. A response is measured against the time in
/// which nothing is modelled, and many tables list that time too, as rows named "rest".
/// </summary>
/// <param name="Dropped">Those that are the baseline, and so are not modelled.</param>
/// <param name="Aside">Those that may be either the baseline or trials. They get nuisance regressors, which is right for both.</param>
internal sealed record Baseline(ImmutableArray<string> Dropped, ImmutableArray<string> Aside)
{
    // Events that cover this share of the volumes fill the run: their responses add up to a constant.
    private const double Full = 0.8;

    private static readonly string[] Rests =
    [
        "rest",
        "resting",
        "baseline",
        "fixation",
        "fix",
        "fixationcross",
        "iti",
        "isi",
    ];
    private static readonly string[] PossibleRests =
    [
        "base",
        "cross",
        "off",
        "null",
        "none",
        "blank",
        "pause",
        "break",
    ];

    public static Baseline None { get; } = new([], []);

    /// <summary>Sorts the conditions that no question names, and notes what it decided.</summary>
    public static Baseline Of(ImmutableArray<Run> runs, ImmutableArray<Paradigm> questions, Provenance provenance)
    {
        var events = runs.SelectMany(run => run.Events).Where(e => !e.IsModulator);
        string[] conditions = [.. events.Select(e => e.Condition).Distinct().Order(StringComparer.Ordinal)];
        string[] unasked = [.. conditions.Except(questions.SelectMany(question => question.Named))];
        string[] rests = [.. unasked.Where(name => name == "+" || IsAmong(Rests, name))];
        string[] possible =
        [
            .. unasked.Where(name => name == EventTable.MissingCondition || IsAmong(PossibleRests, name)),
        ];

        // Something must be left as the task, even if it is named "off" or "fixation".
        if (rests.Length + possible.Length == conditions.Length)
        {
            possible = [.. possible.Intersect([EventTable.MissingCondition])];
            rests = rests.Length + possible.Length == conditions.Length ? [] : rests;
        }

        var needsBaseline = !questions.All(question => question is TaskParadigm { IsDifference: true });
        bool LacksBaseline(ImmutableArray<string> dropped) =>
            needsBaseline && runs.Sum(run => Covered(run, dropped)) > Full * runs.Sum(run => run.Series.Length);
        Baseline found = LacksBaseline([.. rests]) ? new([.. rests, .. possible], []) : new([.. rests], [.. possible]);
        string?[] findings =
        [
            found.Dropped.IsEmpty
                ? null
                : $"Rows {Named(found.Dropped)} are taken as the baseline, and are not modelled. To ask about them, name them in --condition or --contrast.",
            found.Aside.IsEmpty
                ? null
                : $"Rows {Named(found.Aside)} are no part of the task, and have a nuisance regressor. If they are the baseline, leave them out with --ignore-condition {string.Join(' ', found.Aside)}; if they are the task, name them in --condition.",
            conditions.Length - found.Dropped.Length > 1 && LacksBaseline(found.Dropped)
                ? $"The events ({Prose.Quoted(conditions.Except(found.Dropped).Take(10))}) fill the run, so little baseline is left to measure a response against. Compare conditions with --contrast, or name the baseline with --ignore-condition."
                : null,
        ];
        provenance.Note(findings);
        return found;
    }

    /// <summary>The run without the events that are the baseline.</summary>
    public Run Clear(Run run) => run with { Events = run.Events.RemoveAll(e => Dropped.Contains(e.Condition)) };

    /// <summary>A question about all events becomes one about all but those that are set aside.</summary>
    public Paradigm Narrow(Paradigm question) => question is TaskParadigm task ? task with { Aside = Aside } : question;

    private static bool IsAmong(string[] names, string condition) =>
        names.Contains(string.Concat(condition.Where(char.IsLetter)), StringComparer.OrdinalIgnoreCase);

    private static string Named(ImmutableArray<string> conditions) =>
        Prose.List(
            conditions.Select(name => name == EventTable.MissingCondition ? "without a condition" : $"named “{name}”")
        );

    /// <summary>The number of volumes that are taken during some event that is modelled.</summary>
    private static int Covered(Run run, ImmutableArray<string> dropped)
    {
        var covered = new bool[run.Series.Length];
        int FirstVolumeFrom(double time) =>
            (int)Math.Clamp(Math.Ceiling((time - run.Timing.StartTime) / run.Timing.RepetitionTime), 0, covered.Length);
        foreach (var e in run.Events.Where(e => !dropped.Contains(e.Condition)))
        {
            covered.AsSpan(FirstVolumeFrom(e.Onset)..FirstVolumeFrom(e.Onset + e.Duration)).Fill(true);
        }

        return covered.Count(inside => inside);
    }
}
