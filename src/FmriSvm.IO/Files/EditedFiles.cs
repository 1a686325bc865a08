using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace FmriSvm.IO.Files;

/// <summary>Saves the files of a result that the user has changed, before a new result replaces them.</summary>
internal static class EditedFiles
{
    /// <summary>The key under which a summary has the SHA-256 of each of its files.</summary>
    public const string Key = "checksums";

    /// <summary>The SHA-256 of a file; null for a pipe, which cannot be read twice.</summary>
    public static string? Hash(string path)
    {
        if (new FileInfo(path) is { LinkTarget: null, Length: 0 })
        {
            return null;
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, 1 << 16);
        return file.CanSeek ? Convert.ToHexStringLower(SHA256.HashData(file)) : null;
    }

    /// <summary>Copies the changed files into a new subfolder, edited-1 or the next free one, and says so.</summary>
    /// <param name="folder">The earlier result.</param>
    /// <param name="names">Its files.</param>
    /// <param name="next">The checksums of the new result. A file that it repeats needs no saving.</param>
    /// <param name="execution">How to run.</param>
    public static ImmutableArray<string> Keep(string folder, string[] names, JsonObject next, Execution execution)
    {
        var summary = Path.Combine(folder, ResultFolder.SummaryName);
        var recorded = File.Exists(summary) ? JsonFile.Read(summary)[Key] as JsonObject : null;
        var hashes = execution.Map(names.Length, k =>
            Path.Combine(folder, names[k]) is var path && File.Exists(path) ? Hash(path) : null
        );
        bool IsEdited(string name, int k)
        {
            var path = Path.Combine(folder, name);
            if (!File.Exists(path) || hashes[k] == next.Text(name))
            {
                return false;
            }

            // A result without checksums cannot tell. Its files are saved if they are meant for editing, or are newer than it is.
            return recorded is not null
                ? hashes[k] != recorded.Text(name)
                : Path.GetExtension(name) is ".txt" or ".tex" or ".svg"
                    || File.GetLastWriteTimeUtc(path) > File.GetLastWriteTimeUtc(summary);
        }

        return Shelve(folder, names.Where(IsEdited), isCertain: recorded is not null);
    }

    /// <summary>Copies these files of a folder into a new subfolder of it, and says so.</summary>
    public static ImmutableArray<string> Shelve(string folder, IEnumerable<string> names, bool isCertain)
    {
        var shelf = Enumerable
            .Range(1, int.MaxValue)
            .Select(k => Path.Combine(folder, Invariant($"edited-{k}")))
            .First(path => !Path.Exists(path));
        string Save(string name)
        {
            var (path, copy) = (Path.Combine(folder, name), Path.Combine(shelf, name));
            Directory.CreateDirectory(Path.GetDirectoryName(copy) ?? shelf);
            using var edited = File.OpenRead(path);
            OutputFile.Write(copy, edited.CopyTo);
            return $"{path} {(isCertain ? "was" : "may have been")} edited. That version is kept as {copy}.";
        }

        return [.. names.Select(Save)];
    }
}
