using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.IO.Bids;

/// <summary>The JSON files that describe an image. Where several give a key, the nearest counts.</summary>
internal sealed class Sidecars
{
    private static readonly string[] Extensions = [".dtseries.nii", ".func.gii", ".gii", ".nii", ".hdr", ".img"];

    private readonly (string Path, JsonObject Json)[] contents;

    public Sidecars(string imagePath) => contents = [.. PathsOf(imagePath).Select(path => (path, JsonFile.Read(path)))];

    /// <summary>The files, nearest first.</summary>
    public IEnumerable<string> Paths => contents.Select(sidecar => sidecar.Path);

    /// <summary>A key's value and the file that gives it. The value is null if none does.</summary>
    public (string Path, JsonNode? Value) Find(string key) =>
        contents
            .Select(sidecar => (sidecar.Path, Value: sidecar.Json[key]))
            .FirstOrDefault(found => found.Value is not null, ("", null));

    private static ImmutableArray<string> PathsOf(string path)
    {
        path = Path.TrimEndingDirectorySeparator(path);
        var beside =
            (
                Extensions.Select(extension => NiftiFile.Stem(path, extension)).FirstOrDefault(stem => stem is not null)
                ?? path
            ) + ".json";
        return BidsName.Parse(path) is { Entities.Length: > 0 } name
                ? Inheritance.Applicable(path, name.Suffix, ".json")
            : File.Exists(beside) ? [beside]
            : [];
    }
}
