using System.Collections.Concurrent;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>Which runs and tasks of a data set can answer the question. One that cannot is left out, and the others go on.</summary>
internal sealed class UsableEvents(BidsDataset dataset, StudyFiles template)
{
    /// <summary>What <see cref="AgainstTask"/> says of a task without events.</summary>
    public const string None = "has no events";

    private readonly ConcurrentDictionary<string, string[]?> conditions = [];

    public BidsDataset Dataset => dataset;

    /// <summary>Whether the question is about events at all.</summary>
    public bool AreNeeded => template.IsTask;

    /// <summary>
    /// Whether a run has any event. An unreadable table counts as having some, so that its error is reported and the run is
    /// not skipped.
    /// </summary>
    public bool InRun(BidsRun run) => !AreNeeded || ConditionsOf(run) is not [];

    /// <summary>Refuses a model that names what no subject's events have in these tasks.</summary>
    public void RequireModelNames(string[] tasks)
    {
        Table? TableOf(BidsRun run) =>
            Unless.Unreadable(() => dataset.Events(run) is { } path ? Table.Read(path, "onset") : null);
        template.Model?.RequireNames(
            dataset.Runs.Where(run => tasks.Contains(run.Task)).Select(TableOf).OfType<Table>()
        );
    }

    /// <summary>Why a task cannot be mapped; null if it can. The whole data set decides, so that every subject's job agrees.</summary>
    public string? AgainstTask(string task)
    {
        string[] wanted = template.Paradigm is TaskParadigm asked && AreNeeded ? [.. asked.Conditions] : [];
        // Contrasts can be read only with a subject's conditions. Here it is enough that one of those stands in their text.
        string[] texts = [.. template.Contrasts, .. template.FTests];
        bool Answers(BidsRun run) =>
            ConditionsOf(run) is not { } found
            || found.Any(name =>
                wanted.Any(own => own == name || own.StartsWith($"{name}:", StringComparison.Ordinal))
                || texts.Any(text => text[(text.IndexOf('=') + 1)..].Contains(name, StringComparison.Ordinal))
            );
        var runs = dataset.Runs.Where(run => run.Task == task);
        return !runs.Any(InRun) ? None
            : runs.Any(Answers) || !dataset.Runs.Any(Answers) ? null
            : wanted is [var first, ..] ? $"has no condition {Fault.Quote(first)}"
            : texts is [] ? null
            : "has none of the contrasts' conditions";
    }

    /// <summary>
    /// The study without the contrasts, modulators and ignored names of conditions that these runs lack and others of their task
    /// have, as when a subject made no errors. A name that no run has stays, so that it is refused.
    /// </summary>
    public StudyFiles Answerable(StudyFiles files, BidsRun[] runs, Provenance provenance)
    {
        if (!AreNeeded || runs.Any(run => ConditionsOf(run) is null))
        {
            return files;
        }

        string[] Among(IEnumerable<BidsRun> some) => [.. some.SelectMany(run => ConditionsOf(run) ?? []).Distinct()];
        var present = Among(runs);
        var all = new Lazy<string[]>(() => Among(dataset.Runs.Where(run => run.Task == runs[0].Task)));
        bool IsLacking(string condition) => !present.Contains(condition) && all.Value.Contains(condition);
        string? Lacks(string contrast) =>
            ConditionsIn(contrast, present) is null
                ? ConditionsIn(contrast, all.Value)?.FirstOrDefault(IsLacking)
                : null;
        string[] asked = [.. files.Contrasts, .. files.FTests];

        // With nothing left to ask, the job refuses the subject and names the condition.
        var dropped = asked.Any(text => Lacks(text) is null)
            ? Array.FindAll(asked, text => Lacks(text) is not null)
            : [];
        if (
            files.Model is { } model
            && !model.Answerable(present).Any()
            && model.Unanswerable(present).ToArray() is [var (_, needed), ..]
        )
        {
            throw Fault.In(
                dataset.Events(runs[0]) ?? runs[0].Path,
                $"No contrast of the model can be made without events of {Fault.Quote(needed)}."
            );
        }

        provenance.Note(
            from one in dropped
                .Select(text => (Contrast: text, Condition: Lacks(text) ?? ""))
                .Concat(files.Model?.Unanswerable(present) ?? [])
            select $"The contrast {Fault.Quote(one.Contrast)} is left out, because these runs have no event of {Fault.Quote(one.Condition)}."
        );
        return files with
        {
            Contrasts = files.Contrasts.RemoveRange(dropped),
            FTests = files.FTests.RemoveRange(dropped),
            Modulators = files.Modulators.RemoveAll(text =>
                text.Split(':') is [var condition, _] && IsLacking(condition)
            ),
            Events = files.Events with { Ignored = files.Events.Ignored.RemoveAll(IsLacking) },
        };
    }

    /// <summary>The conditions that a contrast weights, itself or through a modulator; null if these are not enough to read it.</summary>
    private string[]? ConditionsIn(string contrast, string[] known)
    {
        var names = known
            .SelectMany(
                condition => template.Modulators.Select(text => $"{condition}:{text.Split(':')[^1]}").Append(condition),
                (condition, name) => (Name: name, Condition: condition)
            )
            .ToLookup(one => one.Name, one => one.Condition);
        return Unless.Unreadable<string[]>(() =>
            [
                .. ContrastParser
                    .Parse(contrast[(contrast.IndexOf('=') + 1)..], names.Select(name => name.Key))
                    .SelectMany(row => row.Weights.Keys)
                    .SelectMany(name => names[name]),
            ]
        );
    }

    /// <summary>The conditions of a run's events; empty if it has none, and null if they cannot be read.</summary>
    private string[]? ConditionsOf(BidsRun run) =>
        conditions.GetOrAdd(run.Path, _ => Unless.Unreadable(() => Read(run)));

    private string[]? Read(BidsRun run)
    {
        if (dataset.Events(run) is not { } path || RunEvents.IsBlank(path))
        {
            return [];
        }

        var table = template.Model?.Events(Table.Read(path, "onset"), 0)
            ?? EventTable.Read(path, template.Events with { Ignored = [] });

        // Rows of which a model makes no event are a fault to report, and no reason to leave the run out.
        return template.Model is not null && table is { Events: [], Table.Rows: [_, ..] }
            ? null
            : [.. table.Events.Select(e => e.Condition).Distinct()];
    }
}
