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

    /// <summary>Whether the question is about events at all.</summary>
    public bool AreNeeded => template is { Seed: null, Paradigm: TaskParadigm };

    /// <summary>
    /// Whether a run has any event. An unreadable table counts as having some, so that its error is reported and the run is
    /// not skipped.
    /// </summary>
    public bool InRun(BidsRun run) => !AreNeeded || ConditionsOf(run) is not [];

    /// <summary>Why a task cannot be mapped; null if it can. The whole data set decides, so that every subject's job agrees.</summary>
    public string? AgainstTask(string task)
    {
        string[] wanted =
            template.Paradigm is TaskParadigm asked && AreNeeded ? [.. asked.Conditions, .. asked.Against] : [];
        // Named contrasts can be read only with a subject's conditions. Here it is enough that one of those stands in their text.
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

    /// <summary>The conditions of a run's events; empty if it has none, and null if they cannot be read, or only once.</summary>
    private string[]? ConditionsOf(BidsRun run)
    {
        try
        {
            if (dataset.Events(run) is not { } path)
            {
                return [];
            }

            if (!conditions.TryGetValue(path, out var known))
            {
                conditions[path] = known =
                    Pipe.IsAt(path) ? null
                    : RunEvents.IsBlank(path) ? []
                    :
                    [
                        .. EventTable
                            .Read(path, template.Events with { Ignored = [] })
                            .Events.Select(e => e.Condition)
                            .Distinct(),
                    ];
            }

            return known;
        }
        catch (Exception failure) when (failure is InvalidInputException or IOException)
        {
            return null;
        }
    }
}
