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
            provenance.Note(
                study.DummyVolumes is null ? ["--onsets-from kept has no effect without --dummy-volumes."] : []
            );
        }

        EventTable Load(string path, string condition)
        {
            bool Names(RunFiles other) => other.EventFiles.Contains(path);
            var isAfni = AfniTimes.Holds(path);
            var table = isAfni
                ? AfniTimes.Read(path, study.Runs.Take(r).Count(Names), study.Runs.Count(Names))
                : Table.Read(path, "onset");
            var events = study.Model?.Events(table, options.OnsetShift)
                ?? EventTable.Of(table, options, Unicode.Composed(condition));
            events =
                run.EventFiles.Count() > 1 && events.Events.IsEmpty ? events : events.CheckedAgainst(timing, volumes);
            events = Modulators.Add(events, study.Modulators);
            provenance.Read(study.Model is { } model ? [path, model.Path] : [path], events.Findings);
            provenance.Note(
                (isAfni || !table.HasHeader) && named > 0 && options.OnsetsFrom is null
                    ?
                    [
                        Invariant(
                            $"{path}: Onsets are counted from the first stored volume. {(isAfni ? "AFNI" : "FSL")} counts them from the first volume kept, {named * timing.RepetitionTime} s later. If this file does, give --onsets-from kept; if not, --onsets-from stored."
                        ),
                    ]
                    : []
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

    /// <summary>Refuses a name that no event has, and says where else in the tables it stands.</summary>
    public static void RequireConditions(IEnumerable<string> wanted, IReadOnlyCollection<EventTable> tables)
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
                $"No event has the condition {Fault.Quote(missing)}. The conditions are {string.Join(", ", known.Take(30).Select(name => Fault.Quote(name)))}.{elsewhere}"
            );
        }
    }
}
