using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>Reads the events of a run from its files, and puts them on the clock of its first stored volume.</summary>
internal static class RunEvents
{
    /// <summary>The tables of run <paramref name="r"/>, whose analysed volumes have this timing.</summary>
    public static ImmutableArray<EventTable> Read(
        StudyFiles study,
        int r,
        Timing timing,
        int volumes,
        Provenance provenance
    )
    {
        // Only volumes that the user named can be those that FSL deleted. Any that we drop by ourselves move nothing.
        var (run, options, named) = (study.Runs[r], study.Events, study.DummyVolumes ?? 0);
        if (options.OnsetsFrom == OnsetOrigin.Kept)
        {
            options = options with { OnsetShift = options.OnsetShift + (named * timing.RepetitionTime) };
        }

        options = options with
        {
            ClaimedColumns = [.. options.ClaimedColumns, .. study.Modulators.Select(name => name.Split(':')[^1])],
        };

        EventTable Load(string path, string condition)
        {
            bool Names(RunFiles other) => other.EventFiles.Contains(path);
            var isAfni = AfniTimes.Holds(path);
            var table = isAfni
                ? AfniTimes.Read(path, study.Runs.Take(r).Count(Names), study.Runs.Count(Names))
                : Table.Read(path, "onset");
            if (study.Model is not null)
            {
                EventDoubts.RequireOneRun(table, null);
            }

            var events = study.Model?.Events(table, options.OnsetShift)
                ?? EventTable.Of(table, options, Unicode.Composed(condition));
            events =
                run.EventFiles.Count() > 1 && events.Events.IsEmpty ? events : events.CheckedAgainst(timing, volumes);
            events = Modulators.Add(events, study.Modulators);
            provenance.Read(study.Model is { } model ? [path, model.Path] : [path], events.Findings);
            provenance.NoteIf(
                (isAfni || !table.HasHeader) && named > 0 && options.OnsetsFrom is null,
                $"{path}: Onsets are counted from the first stored volume. {(isAfni ? "AFNI" : "FSL")} counts them from the first volume kept, {named * timing.RepetitionTime} s later. If this file does, give --onsets-from kept; if not, --onsets-from stored."
            );
            return events;
        }

        var blank = run.ConditionFiles.Where(file => IsBlank(file.Path)).ToArray();
        provenance.Read(blank.Select(file => file.Path), []);
        return
        [
            .. run.Events is null ? [] : new[] { Load(run.Events, EventTable.UnnamedCondition) },
            .. run.ConditionFiles.Except(blank).Select(file => Load(file.Path, file.Condition)),
        ];
    }

    /// <summary>Whether a file is empty or all blanks: FSL's way to say that a condition does not occur in a run.</summary>
    public static bool IsBlank(string path) => TextFile.Lines(path).All(string.IsNullOrWhiteSpace);

    /// <summary>The runs with one spelling for each condition. Otherwise a run with another would drop out of the question.</summary>
    public static ImmutableArray<OpenRun> Respelt(ImmutableArray<OpenRun> runs, string[] asked, Provenance provenance)
    {
        var respellings = ConditionNames.Respellings(
            runs.Where(run => !run.Events.IsEmpty)
                .Select(run =>
                    (run.Events[0].Table.Path, run.Events.SelectMany(table => table.Events).Select(e => e.Condition))
                ),
            asked
        );
        provenance.Note(ConditionNames.Findings(respellings));
        TaskEvent Respell(TaskEvent e) =>
            e with
            {
                Condition = respellings.GetValueOrDefault(e.Condition, e.Condition),
            };
        return
        [
            .. runs.Select(run =>
                run with
                {
                    Events = [.. run.Events.Select(table => table with { Events = [.. table.Events.Select(Respell)] })],
                }
            ),
        ];
    }

    /// <summary>Says what becomes of a contrast in the runs that lack some of its conditions.</summary>
    public static IEnumerable<string> Incomplete(Paradigm question, ImmutableArray<OpenRun> runs)
    {
        string[] needed = question is TaskParadigm { Contrast: not null } ? [.. question.Named] : [];
        string[] lacking =
        [
            .. runs.Where(run =>
                    needed.Except(run.Events.SelectMany(table => table.Events).Select(e => e.Condition)).Any()
                )
                .Select(run => run.Volumes.Name),
        ];
        var names = Prose.Quoted(needed);
        return lacking.Length == runs.Length
            ?
            [
                $"No run has all of {names}, so they are compared between runs. Anything else that differs between those runs counts as an effect.",
            ]
            : lacking.Select(run => $"{run}: It lacks one of {names}, so it does not count in their contrast.");
    }

    /// <summary>Refuses a name to ignore that no run has: the events that it was meant for would be modelled.</summary>
    public static void RequireIgnored(StudyFiles study, IReadOnlyCollection<EventTable> tables)
    {
        var ofFiles = study.Runs.SelectMany(run => run.ConditionFiles).Select(file => file.Condition);
        var unknown = study.Events.Ignored.Except([.. tables.SelectMany(table => table.Ignored), .. ofFiles]);
        RequireConditions(unknown, tables, ", which --ignore-condition names");
    }

    /// <summary>Refuses a name that no event has, and says where else in the tables it stands.</summary>
    public static void RequireConditions(
        IEnumerable<string> wanted,
        IReadOnlyCollection<EventTable> tables,
        string source = ""
    )
    {
        var known = tables
            .SelectMany(table => table.Events)
            .Select(e => e.Condition)
            .Distinct()
            .Order(StringComparer.Ordinal)
            .ToArray();
        if (wanted.Except(known).FirstOrDefault() is { } missing)
        {
            var elsewhere = tables
                .Select(table => EventTable.WhereElse(table.Table, missing))
                .FirstOrDefault(hint => hint != "");
            throw new InvalidInputException(
                $"No event has the condition {Fault.Quote(missing)}{source}. The conditions are {string.Join(", ", known.Take(30).Select(name => Fault.Quote(name)))}.{elsewhere}"
            );
        }
    }
}
