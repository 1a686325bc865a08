using System.Text.RegularExpressions;

namespace FmriSvm.Workflows.Studies;

/// <summary>Tables are paired with runs by their order. This notices when their names say that they belong to other runs.</summary>
internal static class FilePairing
{
    private const string Remedy = "Files are paired in the order in which they are given.";
    private static readonly string[] Keys = ["run", "sub", "ses", "task", "acq", "dir"];

    /// <summary>A warning for each table that seems to be another run's, and for a run that is given twice.</summary>
    public static IEnumerable<string> Doubts(ImmutableArray<RunFiles> runs)
    {
        var byEntity =
            from run in runs
            from table in run.EventFiles.Append(run.Confounds).Append(run.Regressor).OfType<string>()
            let key = Keys.FirstOrDefault(key =>
                (Entity(run.Bold, key), Entity(table, key)) is ({ } own, { } other) && own != other
            )
            where key is not null
            select $"{table} is paired with {run.Bold}, but their names differ in {key}. {Remedy}";
        Func<RunFiles, string?>[] kinds = [run => run.Events, run => run.Confounds, run => run.Regressor];
        var twice = runs.GroupBy(run => Path.GetFullPath(run.Bold))
            .Where(same => same.Count() > 1)
            .Select(same =>
                $"{same.Key} is given more than once. Its noise then counts as evidence, and every statistic is too large."
            );
        return (byEntity.ToArray() is [_, ..] found ? found : kinds.SelectMany(kind => ByNumber(runs, kind))).Concat(
            twice
        );
    }

    /// <summary>The last value of a BIDS-like entity in a path, such as the 3 of run-03 or Run3; null if there is none.</summary>
    public static string? Entity(string path, string key)
    {
        for (
            var at = path.Length;
            at > 0 && (at = path.LastIndexOf(key, at - 1, StringComparison.OrdinalIgnoreCase)) >= 0;

        )
        {
            var rest = path[(at + key.Length)..];
            var value =
                key == "run" ? rest.TrimStart('-', '_').TakeWhile(char.IsAsciiDigit)
                : rest.StartsWith('-') ? rest[1..].TakeWhile(char.IsLetterOrDigit)
                : "";
            if (value.Any() && (at == 0 || !char.IsLetter(path[at - 1])))
            {
                return string.Concat(value).ToUpperInvariant().TrimStart('0');
            }
        }

        return null;
    }

    /// <summary>For plain names such as bold1 and events1: the tables have the runs' numbers, but in another order.</summary>
    private static IEnumerable<string> ByNumber(ImmutableArray<RunFiles> runs, Func<RunFiles, string?> table)
    {
        if (runs.Length < 2 || runs.Any(run => table(run) is null))
        {
            return [];
        }

        var (own, other) = (
            Varying([.. runs.Select(run => run.Bold)]),
            Varying([.. runs.Select(run => table(run) ?? "")])
        );
        return own is not null && other is not null && own.ToHashSet().SetEquals(other)
            ? runs.Where((_, r) => own[r] != other[r])
                .Select(run => $"{table(run)} is paired with {run.Bold}, but their names differ in number. {Remedy}")
            : [];
    }

    /// <summary>Of the numbers in each path, the last one that tells all the paths apart.</summary>
    private static string[]? Varying(string[] paths)
    {
        var numbers = Array.ConvertAll(paths, path =>
            Regex.Matches(path, "[0-9]+").Select(match => match.Value.TrimStart('0')).Reverse().ToArray()
        );
        return Enumerable
            .Range(0, numbers.Min(found => found.Length))
            .Select(place => Array.ConvertAll(numbers, found => found[place]))
            .FirstOrDefault(column => column.Distinct().Count() == paths.Length);
    }
}
