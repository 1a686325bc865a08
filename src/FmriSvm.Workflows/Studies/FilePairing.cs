using System.Text.RegularExpressions;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Studies;

/// <summary>Pairs tables with runs: by their names where those tell, and otherwise by their order.</summary>
internal static partial class FilePairing
{
    public const string GiveItOnce =
        "Its noise would count as evidence, so give each scan once. Of several echoes, give one or their combination.";

    private const string Remedy =
        "List the files in the order of the runs. If this pair is right, give the table another name.";
    private static readonly string[] Keys = ["run", "sub", "ses", "task", "acq", "dir"];

    /// <summary>One table for each scan, in the scans' order. If the names do not give each scan a table of its own, the order stays.</summary>
    public static string[] InOrderOf(IReadOnlyList<string> scans, string[] tables)
    {
        string[] matched =
        [
            .. scans
                .Select(scan =>
                    Array.FindAll(tables, table => Conflict(scan, table) is null) is [var only] ? only : null
                )
                .OfType<string>(),
        ];
        return matched.Distinct().Count() == tables.Length ? matched : tables;
    }

    /// <summary>Refuses a table whose name says that it is another run's, and a scan whose name says that it is given twice.</summary>
    public static void RequireConsistent(ImmutableArray<RunFiles> runs)
    {
        if (
            runs.GroupBy(run => Echo().Replace(Path.GetFullPath(run.Bold), ""), run => run.Bold)
                .FirstOrDefault(same => same.Count() > 1) is
            { } twice
        )
        {
            var cause =
                twice.DistinctBy(Path.GetFullPath).Count() == 1 ? "given twice" : $"another echo of {twice.First()}";
            throw Fault.In(twice.Last(), $"This scan is {cause}. {GiveItOnce}");
        }

        foreach (var run in runs)
        {
            foreach (var table in run.EventFiles.Append(run.Confounds).Append(run.Regressor).OfType<string>())
            {
                if (Conflict(run.Bold, table) is { } key)
                {
                    throw Fault.In(table, $"It is paired with {run.Bold}, but their names differ in {key}. {Remedy}");
                }
            }
        }

        RequireSameOrder(runs, run => run.Events);
        RequireSameOrder(runs, run => run.Confounds);
        RequireSameOrder(runs, run => run.Regressor);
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

    /// <summary>The first entity for which two paths have different values, below the folder that they share; null if there is none.</summary>
    private static string? Conflict(string scan, string table)
    {
        (scan, table) = (Path.GetFullPath(scan), Path.GetFullPath(table));
        var shared =
            scan.AsSpan(0, scan.AsSpan().CommonPrefixLength(table)).LastIndexOf(Path.DirectorySeparatorChar) + 1;
        return Array.Find(Keys, key =>
            (Entity(scan[shared..], key), Entity(table[shared..], key)) is ({ } own, { } other) && own != other
        );
    }

    /// <summary>
    /// Refuses plain names such as bold1 and events2, where the tables have the runs' numbers in another order. They are not
    /// sorted unasked, because the number may mean something else, such as a counterbalanced order of the trials.
    /// </summary>
    private static void RequireSameOrder(ImmutableArray<RunFiles> runs, Func<RunFiles, string?> kind)
    {
        string[] tables = [.. runs.Select(kind).OfType<string>()];
        if (
            tables.Length == runs.Length
            && runs.Length > 1
            && !runs.Zip(tables)
                .All(pair => Entity(pair.First.Bold, "run") is { } run && run == Entity(pair.Second, "run"))
            && (Varying([.. runs.Select(run => run.Bold)]), Varying(tables)) is ({ } own, { } other)
            && own.ToHashSet().SetEquals(other)
            && own.AsSpan().CommonPrefixLength(other) is var r
            && r < runs.Length
        )
        {
            throw Fault.In(tables[r], $"It is paired with {runs[r].Bold}, but their names differ in number. {Remedy}");
        }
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

    [GeneratedRegex("echo[-_]?[0-9]+", RegexOptions.IgnoreCase)]
    private static partial Regex Echo();
}
