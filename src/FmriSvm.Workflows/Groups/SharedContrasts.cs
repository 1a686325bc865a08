using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.StatsModels;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>Sorts the maps in a group's input folders by contrast, so that each contrast is combined by itself.</summary>
internal static class SharedContrasts
{
    /// <summary>The job for each contrast and tested term. Where there are several terms, each ends the name of its map.</summary>
    public static (string? Name, GroupJob Job)[] Of(GroupJob job)
    {
        var questions = job.Question.EachTerm();
        string Named(string? contrast, GroupQuestion question) =>
            ModelContrast.Plain(
                $"{(contrast is null ? "" : $"{contrast}_")}{(question.TermText is "" ? "mean" : question.TermText.Replace(":", "_by_", StringComparison.Ordinal))}"
            );
        return
        [
            .. from part in ByContrast(job)
            from question in questions
            select (
                questions.Length == 1 ? part.Name : Named(part.Name, question),
                part.Job with
                {
                    Question = question,
                }
            ),
        ];
    }

    /// <summary>A result's maps. Those of its networks, and the chosen local maps of a matrix's result, stand for named contrasts.</summary>
    private static IEnumerable<StoredMap> MapsIn(string folder, GroupJob job, StoredSummary? first)
    {
        var summary = StoredSummary.Read(folder);
        if (first is not null && (summary.IsMatrix, summary.IsNetworks) != (first.IsMatrix, first.IsNetworks))
        {
            throw Fault.In(
                folder,
                $"This is a result of {Fault.Quote(summary.Command)}, and {job.Maps[0]} is one of {Fault.Quote(first.Command)}. Give results of one kind."
            );
        }

        StoredMap Named(string image) => new(image, ResultImages.PathOf(folder, image), HasEffect: true);
        if (job.Measures.Except(summary.Images).FirstOrDefault() is { } lacking)
        {
            throw Fault.In(
                folder,
                $"This result has no map of {lacking}. `fmrisvm connect` writes it for a resting scan, unless it is given --no-local-maps."
            );
        }

        return !job.Measures.IsEmpty ? job.Measures.Distinct().Select(Named)
            : summary.IsNetworks && !job.FindsNetworks ? summary.Networks.Select(RestImage.MapOf).Select(Named)
            : ContrastFolders.Of(folder);
    }

    /// <summary>The job for each contrast that two inputs or more have. Without named contrasts, that is the job itself.</summary>
    private static (string? Name, GroupJob Job)[] ByContrast(GroupJob job)
    {
        var first = job.First;
        var stored = job
            .Maps.SelectMany(
                input => Directory.Exists(input) ? MapsIn(input, job, first) : [new(null, input, HasEffect: true)],
                (input, map) => (Input: input, Map: map)
            )
            .ToArray();
        string[] names = [.. stored.Select(one => one.Map.Name).OfType<string>().Distinct()];
        if (job.Contrasts.Except(names).FirstOrDefault() is { } unknown)
        {
            throw new InvalidInputException(
                $"No input has a contrast named {Fault.Quote(unknown)}. They have {(names is [] ? "no named ones" : Prose.Quoted(names))}."
            );
        }

        if (names is [] || job.Maps.Length < 2)
        {
            return [(null, job)];
        }

        var chosen = stored
            .Where(one => job.Contrasts.IsEmpty || job.Contrasts.Contains(one.Map.Name ?? ""))
            .GroupBy(one => one.Map.Name)
            .ToArray();
        var usable = Array.FindAll(chosen, maps => maps.Count() > 1 && maps.All(one => one.Map.HasEffect));
        static string Called(string? name) =>
            name is null ? "The map without a name" : $"The contrast {Fault.Quote(name)}";
        string[] skipped =
        [
            .. chosen
                .Except(usable)
                .Select(maps =>
                    $"{Called(maps.Key)} is not combined, because {(maps.Count() > 1 ? "an F test has no effect to average" : "only one input has it")}."
                ),
        ];
        (string? Name, GroupJob Job) Job(IGrouping<string?, (string Input, StoredMap Map)> maps)
        {
            var lacking = job
                .Maps.Except(maps.Select(one => one.Input))
                .Select(input => $"{Called(maps.Key)} is not in {input}, and is combined without it.");
            ImmutableArray<string> paths = [.. maps.Select(one => one.Map.Path)];
            return (maps.Key, job with { Maps = paths, Doubts = [.. job.Doubts, .. skipped, .. lacking] });
        }

        // A single local map needs no folder of its own.
        return usable is [] ? throw new InvalidInputException(string.Join(' ', skipped))
            : job.Measures is [_] ? [(null, Job(usable[0]).Job)]
            : Array.ConvertAll(usable, Job);
    }
}
