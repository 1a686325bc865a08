using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Studies;

/// <summary>One of the questions that are put to a study.</summary>
/// <param name="Name">Its folder under contrasts; null for the one whose map goes into the result's own folder.</param>
/// <param name="Paradigm">The question. An F test has the first of its contrasts here.</param>
internal sealed record NamedQuestion(string? Name, Paradigm Paradigm)
{
    /// <summary>The contrasts of an F test; empty for any other question.</summary>
    public ImmutableArray<Contrast> AnyOf { get; init; } = [];

    /// <summary>The conditions that it is about, if it names any.</summary>
    public IEnumerable<string> Conditions =>
        (Paradigm as TaskParadigm)?.Named.Union(AnyOf.SelectMany(contrast => contrast.Weights.Keys)) ?? [];

    /// <summary>A study's questions, which can be read only once its conditions are known. The one without a name comes first.</summary>
    public static ImmutableArray<NamedQuestion> Of(StudyFiles files, string[] conditions)
    {
        if (files is not { Seed: null, Paradigm: TaskParadigm task } || !files.HasContrasts)
        {
            return [new(null, files.Paradigm)];
        }

        ImmutableArray<NamedQuestion> questions =
        [
            .. files
                .Contrasts.Select(text => Read(text, task, conditions))
                .OrderBy(question => question.Name is not null),
            .. files.FTests.Select(text => ReadFTest(text, task, conditions)),
            .. from own in files.Model?.Answerable(conditions) ?? []
            let paradigm = task with
            {
                Contrast = own.Rows[0],
                Negative = task.Negative && !own.IsF,
            }
            select new NamedQuestion(own.Name, paradigm) { AnyOf = own.IsF ? own.Rows : [] },
        ];
        return questions
            .GroupBy(question => question.Name, StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(same => same.Count() > 1) switch
        {
            null => questions.IsEmpty
                ? throw new InvalidInputException("None of the model's variables occurs in the events.")
                : questions,
            { Key: { } name } => throw new InvalidInputException(
                $"Two contrasts are named {Fault.Quote(name)}, or differ only in case. Rename one."
            ),
            _ => throw new InvalidInputException("Several contrasts need a name each, as in --contrast diff=A-B."),
        };
    }

    /// <summary>The task for a text of the form A-B or A+B-C, in which each side shares one column; null for any other text.</summary>
    public static TaskParadigm? Pooled(string text, TaskParadigm task)
    {
        var gap = text.Contains(" - ", StringComparison.Ordinal) ? " " : "";
        var sides = Array.ConvertAll(text.Split($"{gap}-{gap}"), side =>
            side.Split($"{gap}+{gap}", StringSplitOptions.TrimEntries)
        );
        return sides is [var a, var b] && !a.Concat(b).Contains("")
            ? task with
            {
                Conditions = [.. a],
                Against = [.. b],
            }
            : null;
    }

    private static NamedQuestion Read(string text, TaskParadigm task, string[] conditions)
    {
        if (Pooled(text, task) is { } pooled && pooled.Named.All(conditions.Contains))
        {
            return new(null, pooled);
        }

        var (name, expression) = conditions.Contains(Unicode.Composed(text)) ? (null, text) : Split(text);
        return ContrastParser.Parse(expression, conditions) is [var contrast]
            ? new(name, task with { Contrast = contrast })
            : throw new InvalidInputException(
                $"{Fault.Quote(text)} lists several contrasts. Give each its own --contrast, or test them together with --f-test. A weight needs a decimal point."
            );
    }

    private static NamedQuestion ReadFTest(string text, TaskParadigm task, string[] conditions)
    {
        var (name, expression) = Split(text);
        var rows = name is null
            ? throw new InvalidInputException("An F test needs a name, as in --f-test any=A,B.")
            : ContrastParser.Parse(expression, conditions);
        return new(name, task with { Contrast = rows[0], Negative = false }) { AnyOf = rows };
    }

    private static (string? Name, string Expression) Split(string text) =>
        text.Split('=', 2, StringSplitOptions.TrimEntries) is not [var name, var expression] ? (null, text)
        : ContrastFolders.IsName(Unicode.Composed(name)) ? (Unicode.Composed(name), expression)
        : throw new InvalidInputException(
            $"{Fault.Quote(name)} cannot name a contrast. Use letters, digits, _ and -, as in diff=A-B."
        );
}
