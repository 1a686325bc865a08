using System.Text.Json.Nodes;

namespace FmriSvm.IO.Files;

/// <summary>
/// A folder of results that changes all at once. Files are written into a hidden subfolder. On a commit, the earlier
/// result is moved out, summary first, and the new one is moved in, summary last. So a folder with a summary is complete.
/// Files that no summary lists are the user's, and are never touched.
/// </summary>
internal sealed class ResultFolder : DraftFolder, IDisposable
{
    /// <summary>The file that describes a result and lists its other files.</summary>
    public const string SummaryName = "summary.json";

    /// <summary>The version of result folders. In version 1, the effect of a contrast A − B was half the difference.</summary>
    public const int FormatVersion = 3;

    private const string Incomplete = ".fmrisvm-incomplete";

    private readonly string folder;
    private readonly string command;
    private readonly string incomplete;
    private readonly string previous;
    private readonly bool created;
    private readonly FileStream guard;

    private ResultFolder(string folder, string command)
        : base(Path.Combine(folder, Incomplete), command)
    {
        (this.folder, this.command, created) = (folder, command, !Directory.Exists(folder));
        (incomplete, previous) = (Path.Combine(folder, Incomplete), Path.Combine(folder, ".fmrisvm-previous"));
        Directory.CreateDirectory(folder);
        guard = new(
            Path.Combine(folder, ".fmrisvm-lock"),
            FileMode.OpenOrCreate,
            FileAccess.Write,
            FileShare.None,
            1,
            FileOptions.DeleteOnClose
        );
    }

    /// <summary>Claims a folder for one command's result. Do it before the work, so that a bad folder is refused at once.</summary>
    public static ResultFolder Open(string folder, string command)
    {
        ResultFolder? result = null;
        try
        {
            result = new(folder, command);
            result.Tidy();
            result.EarlierFiles();
            Directory.CreateDirectory(result.incomplete);
            return result;
        }
        catch (Exception failure)
        {
            result?.guard.Dispose();
            if (OutputFile.IsSystemFailure(failure))
            {
                throw Fault.In(
                    folder,
                    File.Exists(folder)
                        ? "This is a file, and a folder is needed for the results."
                        : $"Results cannot be written here. {failure.Message}",
                    failure
                );
            }

            throw;
        }
    }

    /// <summary>The summary of a finished result. Refuses a folder without one, or one written by a later release.</summary>
    public static JsonObject ReadSummary(string folder)
    {
        var path = Path.Combine(folder, SummaryName);
        var summary = File.Exists(path)
            ? JsonFile.Read(path)
            : throw Fault.In(folder, $"There is no {SummaryName}, so this is not a finished result.");
        return summary["formatVersion"] is JsonValue value && value.TryGetValue(out int version)
            ? version <= FormatVersion
                ? summary
                : throw Fault.In(path, "A later release of fmrisvm wrote this result. Upgrade to use it.")
            : throw Fault.In(path, "fmrisvm did not write this file. Choose another folder.");
    }

    /// <summary>Adds the format version, the command and the files with their checksums to the summary, and puts the result in place.</summary>
    /// <returns>A warning for each file of the earlier result that was edited, with where it is kept.</returns>
    public ImmutableArray<string> Commit(JsonObject summary, IReadOnlyCollection<string> inputs) =>
        Commit(summary, inputs, Execution.Sequential);

    internal ImmutableArray<string> Commit(JsonObject summary, IReadOnlyCollection<string> inputs, Execution execution)
    {
        var files = Names(incomplete);
        var earlier = EarlierFiles();
        foreach (var name in files.Union(earlier))
        {
            var path = Path.Combine(folder, name);
            OutputFile.RequireNotAnInput(path, inputs);
            if (Path.Exists(path) && !earlier.Contains(name))
            {
                throw Fault.In(
                    path,
                    "This is no part of an earlier result, and the new one would replace it. Choose another folder."
                );
            }
        }

        var hashes = execution.Map(files.Length, k => EditedFiles.Hash(this[files[k]]));
        var checksums = new JsonObject(files.Zip(hashes, (name, hash) => KeyValuePair.Create(name, (JsonNode?)hash)));
        summary[EditedFiles.Key] = checksums;
        Finish(summary);
        var kept = EditedFiles.Keep(folder, [.. earlier.Except([SummaryName])], checksums, execution);
        try
        {
            Directory.CreateDirectory(previous);
            Move(SummariesLast(earlier).Reverse(), folder, previous);
            Move(SummariesLast([.. files, SummaryName]), incomplete, folder);
            return kept;
        }
        catch (Exception failure) when (OutputFile.IsSystemFailure(failure))
        {
            throw Fault.In(folder, $"The results cannot be moved into place. {failure.Message}", failure);
        }
    }

    /// <summary>Removes what is incomplete. Without a commit, the folder is as it was.</summary>
    public void Dispose()
    {
        using (guard)
        {
            Tidy();
        }

        if (created && !Directory.EnumerateFileSystemEntries(folder).Any())
        {
            Directory.Delete(folder);
        }
    }

    /// <summary>The files that a summary lists. A path that could lead out of the folder is dropped.</summary>
    private static IEnumerable<string> Listed(JsonObject summary) =>
        (summary["files"] as JsonArray ?? [])
            .Select(name => $"{name}")
            .Where(name =>
                name != SummaryName
                && name.Split('/').All(part => part is not ("" or "." or "..") && part == Path.GetFileName(part))
            );

    /// <summary>The order in which files arrive: the parts' summaries after the other files, and the result's own at the end.</summary>
    private static IEnumerable<string> SummariesLast(IEnumerable<string> names) =>
        names.OrderBy(name => (Path.GetFileName(name) == SummaryName, name == SummaryName));

    /// <summary>Moves files with their subfolders. A subfolder that is left empty is removed.</summary>
    private static void Move(IEnumerable<string> names, string from, string to)
    {
        HashSet<string> parts = [];
        foreach (var name in names.Where(name => File.Exists(Path.Combine(from, name))))
        {
            if (Path.GetDirectoryName(name) is { } part && parts.Add(part))
            {
                Directory.CreateDirectory(Path.Combine(to, part));
            }

            File.Move(Path.Combine(from, name), Path.Combine(to, name));
        }

        bool IsEmpty(string path) => Directory.Exists(path) && !Directory.EnumerateFileSystemEntries(path).Any();
        foreach (var deepest in parts)
        {
            for (
                var part = deepest;
                part is [_, ..] && IsEmpty(Path.Combine(from, part));
                part = Path.GetDirectoryName(part)
            )
            {
                Directory.Delete(Path.Combine(from, part));
            }
        }
    }

    /// <summary>The files of the earlier result, summary first.</summary>
    private string[] EarlierFiles()
    {
        if (!File.Exists(Path.Combine(folder, SummaryName)))
        {
            return [];
        }

        var summary = ReadSummary(folder);
        return summary.Text("command") == command
            ? [SummaryName, .. Listed(summary)]
            : throw Fault.In(
                folder,
                $"The folder holds the result of another command, {Fault.Quote(summary.Text("command"))}. Choose another folder."
            );
    }

    /// <summary>Undoes a commit that stopped half-way, in this process or in one that was killed, and clears the hidden folders.</summary>
    private void Tidy()
    {
        if (Directory.Exists(previous) && File.Exists(this[SummaryName]))
        {
            Move(Listed(JsonFile.Read(this[SummaryName])).Except(Names(incomplete)), folder, incomplete);
            Move(SummariesLast(Names(previous)), previous, folder);
        }

        foreach (var hidden in new[] { previous, incomplete }.Where(Directory.Exists))
        {
            Directory.Delete(hidden, recursive: true);
        }
    }
}
