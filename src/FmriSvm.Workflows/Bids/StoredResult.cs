using FmriSvm.IO.Files;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Bids;

/// <summary>A result folder of the derivative data set, as its summary describes it.</summary>
/// <param name="Root">The data set.</param>
/// <param name="Link">Where the folder lies, from the top of the data set.</param>
internal sealed record StoredResult(string Root, string Link)
{
    /// <summary>The folder that keeps the results which other options replaced.</summary>
    public const string Earlier = "earlier";

    public string Folder => Path.Combine(Root, Link);

    public bool HasReport => File.Exists(Path.Combine(Folder, "report.html"));

    /// <summary>What it asked and by which method, in words.</summary>
    public string Asked => Read().Asked;

    /// <summary>Whether it is a group, and a subject's map is no longer the one that it was made from.</summary>
    public bool MapsHaveChanged =>
        Read()
            .Inputs.Any(input =>
                input.Path.Replace('\\', '/') is var path
                && Path.GetFileName(path) == ResultFolder.SummaryName
                && path.LastIndexOf("maps/sub-", StringComparison.Ordinal) is >= 0 and var start
                && Hash(Path.Combine(Root, path[start..])) != input.Hash
            );

    /// <summary>Whether its files are all there, and its inputs still have the content that it was made from.</summary>
    public bool IsCurrent =>
        Read() is var summary
        && summary.Files.Any()
        && summary.Inputs.Any()
        && summary.Files.All(name => File.Exists(Path.Combine(Folder, name)))
        && summary.Inputs.All(input => Path.Exists(input.Path) && Hash(input.Path) == input.Hash);

    /// <summary>
    /// Copies the result into <see cref="Earlier"/>, and returns the copy's link; null if there is no result. The copy's name
    /// ends with a hash of the summary, so the same result is kept only once.
    /// </summary>
    public string? Keep()
    {
        if (Hash(Path.Combine(Folder, ResultFolder.SummaryName)) is not { } hash)
        {
            return null;
        }

        var name = $"{Path.GetFileName(Link)}_{hash[..8]}";
        var (draft, kept) = (Path.Combine(Root, Earlier, $".{name}"), Path.Combine(Root, Earlier, name));
        if (!Directory.Exists(kept))
        {
            var everything = new EnumerationOptions { RecurseSubdirectories = true };
            foreach (var file in Directory.GetFiles(Folder, "*", everything))
            {
                var copy = new FileInfo(Path.Combine(draft, Path.GetRelativePath(Folder, file)));
                copy.Directory?.Create();
                File.Copy(file, copy.FullName, overwrite: true);
            }

            Directory.Move(draft, kept);
        }

        return $"{Earlier}/{name}";
    }

    private static string? Hash(string path) => Unless.Unreadable(() => EditedFiles.Hash(path));

    /// <summary>The summary; empty if it is missing or damaged, so that the index can still be written.</summary>
    private StoredSummary Read() => Unless.Unreadable(() => StoredSummary.Read(Folder)) ?? new([]);
}
