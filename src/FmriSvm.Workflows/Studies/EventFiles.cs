using System.Text.RegularExpressions;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Studies;

/// <summary>Shares out the files of --events among the runs: one for each run, or one for each condition of each run.</summary>
internal static partial class EventFiles
{
    /// <summary>The runs with their events. Where a run has several files, each one's name gives its condition.</summary>
    public static ImmutableArray<RunFiles> Assign(ImmutableArray<RunFiles> runs, string[] files)
    {
        if (files is [])
        {
            return runs;
        }

        var shares = Shares(runs, files);
        return
        [
            .. runs.Zip(shares, (run, own) =>
                own is [var only] && shares.All(share => share.Length == 1)
                    ? run with
                    {
                        Events = only,
                    }
                    : run with
                    {
                        ConditionFiles = Named(own, files),
                    }
            ),
        ];
    }

    private static string[][] Shares(ImmutableArray<RunFiles> runs, string[] files)
    {
        // One of AFNI's files holds a condition's times in all runs.
        if (runs.Length > 1 && files.All(file => AfniTimes.Holds(file) && AfniTimes.LineCount(file) == runs.Length))
        {
            return [.. runs.Select(_ => files.Distinct().ToArray())];
        }

        if (files.Length == runs.Length)
        {
            return [.. FilePairing.InOrderOf([.. runs.Select(run => run.Bold)], files).Chunk(1)];
        }

        // A shell lists face_run1 and face_run2 before house_run1, so run numbers go before the order.
        var numbers = runs.Select(run => FilePairing.Entity(run.Bold, "run")).ToArray();
        string[][] byName =
        [
            .. numbers.Select(number =>
                Array.FindAll(files, file => number is not null && FilePairing.Entity(file, "run") == number)
            ),
        ];
        var byNumber =
            numbers.Distinct().Count() == runs.Length
            && byName.All(share => share.Length > 0)
            && byName.Sum(share => share.Length) == files.Length;
        if (
            files.Length < runs.Length
            || !(byNumber || files.Length % runs.Length == 0)
            || files.Any(NamesItsConditions)
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"--events needs one file for each run, in the same order; or one three-column file for each condition, run after run. There are {runs.Length} runs and {files.Length} files."
                )
            );
        }

        return byNumber ? byName : [.. files.Chunk(files.Length / runs.Length)];
    }

    private static bool NamesItsConditions(string path) =>
        !RunEvents.IsBlank(path) && !AfniTimes.Holds(path) && Table.Read(path, "onset").HasHeader;

    /// <summary>
    /// A condition is its file's name without the extension, without the run's number, and without the other numbered or
    /// BIDS-like parts that the run's files share: sub-01_run-2_face.txt holds "face".
    /// </summary>
    private static ImmutableArray<ConditionFile> Named(string[] own, string[] all)
    {
        var stems = Array.ConvertAll(own, Path.GetFileNameWithoutExtension);
        var shared = stems
            .Select(stem => Incidental().Matches(stem ?? "").Select(match => match.Value.Trim('_', '-', '.')))
            .Aggregate((a, b) => a.Intersect(b))
            .ToHashSet();
        string Name(string? stem) =>
            Incidental()
                .Replace(stem ?? "", match => shared.Contains(match.Value.Trim('_', '-', '.')) ? "" : match.Value)
                .Trim('_', '-', '.');
        ImmutableArray<ConditionFile> named = [.. own.Zip(stems, (path, stem) => new ConditionFile(Name(stem), path))];
        return
            named.Any(file => file.Condition == "") || named.DistinctBy(file => file.Condition).Count() < named.Length
            ? throw new InvalidInputException(
                $"A run's files must differ in name, for that gives their conditions: {string.Join(", ", own)}. List all {all.Length} files run after run."
            )
            : named;
    }

    [GeneratedRegex(
        "[_.-]?((?<![a-z])(sub|ses|task|acq|dir)-[a-z0-9]+|(?<![a-z])(run|sub|ses|r|s)[-_]?[0-9]+|[0-9]+)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Incidental();
}
