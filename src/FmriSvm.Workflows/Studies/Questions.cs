using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Studies;

/// <summary>Reads the contrasts and F tests that are put to a study. That is possible only once its conditions are known.</summary>
internal static class Questions
{
    /// <summary>A study's questions. The one without a name comes first.</summary>
    public static ImmutableArray<Paradigm> Of(StudyFiles files, string[] conditions)
    {
        if (files is not { IsTask: true, Paradigm: TaskParadigm task } || !files.HasContrasts)
        {
            return [files.Paradigm];
        }

        ImmutableArray<Paradigm> questions =
        [
            .. files
                .Contrasts.Select(text => Read(text, task, conditions))
                .OrderBy(question => question.Name is not null),
            .. files.FTests.Select(text => ReadFTest(text, task, conditions)),
            .. from own in files.Model?.Answerable(conditions) ?? []
            select own.IsF
                ? task with
                {
                    Name = own.Name,
                    AnyOf = own.Rows,
                    Negative = false,
                }
                : task with
                {
                    Name = own.Name,
                    Contrast = own.Rows[0],
                },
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

    /// <summary>Refuses seeds that cannot each have a folder.</summary>
    public static void CheckSeeds(StudyFiles files)
    {
        var seeds = files.Seeds;
        Require.AtMost(
            seeds.Length * Math.Max(1, files.Contrasts.Length + files.FTests.Length),
            Limits.Contrasts,
            "The number of maps"
        );
        Require.NonNegative(
            seeds.OfType<SeedSphere>().Select(seed => seed.Radius).DefaultIfEmpty().Min(),
            "The seed's radius"
        );
        var fault =
            files is { Seed: null, MoreSeeds: [_, ..] } ? "Further seeds need a first one."
            : seeds.FirstOrDefault(seed => seed.Name is null ? seeds.Length > 1 : !ContrastFolders.IsName(seed.Name))
                is { } odd
                ? $"{Fault.Quote(odd.Name)} cannot name a seed. Use letters, digits, _ and -, as in --seed pcc=0,-52,26."
            : seeds
                .CountBy(seed => seed.Name ?? "", StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(name => name.Value > 1)
                .Key
                is { } twice
                ? $"Two seeds are named {Fault.Quote(twice)}, or differ only in case. Rename one, as in --seed pcc=0,-52,26."
            : null;
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    /// <summary>Each seed's questions, given its sites: its correlation at rest, or each of a task's questions as an interaction with it.</summary>
    public static ImmutableArray<Paradigm> OfSeeds(
        StudyFiles files,
        ImmutableArray<Paradigm> ofTask,
        Func<Seed, ImmutableArray<int>> sitesOf
    )
    {
        IEnumerable<Paradigm> Ask(Seed seed, int k)
        {
            var sites = sitesOf(seed);
            string? Name(string? contrast) =>
                (seed.Name, contrast) is (not null, not null) ? $"{seed.Name}_{contrast}" : seed.Name ?? contrast;
            return files.IsTask
                ? ofTask
                    .Cast<TaskParadigm>()
                    .Select(task => task with { Seed = sites, SeedNumber = k, Name = Name(task.Name) })
                :
                [
                    new SeedParadigm(sites, files.Seeds[0].LowPassHertz)
                    {
                        SeedNumber = k,
                        Name = seed.Name,
                        Negative = files.Paradigm is TaskParadigm { Negative: true },
                    },
                ];
        }

        ImmutableArray<Paradigm> questions = [.. files.Seeds.SelectMany(Ask)];
        return
            questions
                .CountBy(question => question.Name ?? "", StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(name => name.Value > 1)
                .Key
                is { } twice
            ? throw new InvalidInputException(
                $"Two maps would be named {Fault.Quote(twice)}. Rename a seed or a contrast."
            )
            : questions;
    }

    private static TaskParadigm Read(string text, TaskParadigm task, string[] conditions)
    {
        // The first = ends the contrast's name, unless it is part of a condition's, as in load=2.
        var before = Unicode.Composed(text).Split('=')[0];
        bool HoldsTheSign(string condition) =>
            condition.IndexOf('=') is >= 0 and var sign
            && sign <= before.Length
            && Unicode.Composed(text)[(before.Length - sign)..].StartsWith(condition, StringComparison.Ordinal);
        var (name, expression) = conditions.Any(HoldsTheSign) ? (null, text) : Split(text);
        return ContrastParser.Parse(expression, conditions) is [var contrast]
            ? task with
            {
                Name = name,
                Contrast = contrast,
            }
            : throw new InvalidInputException(
                $"{Fault.Quote(text)} lists several contrasts. Give each its own --contrast, or test them together with --f-test. A weight needs a decimal point."
            );
    }

    private static TaskParadigm ReadFTest(string text, TaskParadigm task, string[] conditions) =>
        Split(text) is ({ } name, var expression)
            ? task with
            {
                Name = name,
                AnyOf = ContrastParser.Parse(expression, conditions),
                Negative = false,
            }
            : throw new InvalidInputException("An F test needs a name, as in --f-test any=A,B.");

    private static (string? Name, string Expression) Split(string text) =>
        text.Split('=', 2, StringSplitOptions.TrimEntries) is not [var name, var expression] ? (null, text)
        : ContrastFolders.IsName(Unicode.Composed(name)) ? (Unicode.Composed(name), expression)
        : throw new InvalidInputException(
            $"{Fault.Quote(name)} cannot name a contrast. Use letters, digits, _ and -, as in diff=A-B."
        );
}
