namespace FmriSvm.Workflows.Stored;

/// <summary>One map of a result.</summary>
/// <param name="Name">The contrast's name; null for the map in the result's own folder.</param>
/// <param name="Path">Its folder.</param>
/// <param name="HasEffect">Whether it has an effect for each voxel, as an F test has not.</param>
internal sealed record StoredMap(string? Name, string Path, bool HasEffect);

/// <summary>Named contrasts lie in contrasts/NAME, and each is a result like any other.</summary>
internal static class ContrastFolders
{
    /// <summary>The subfolder, and the key under which the summary lists them.</summary>
    public const string Key = "contrasts";

    /// <summary>The way from a contrast's folder back to the result's.</summary>
    public const string Up = "../../";

    /// <summary>A contrast's folder, from the result's.</summary>
    public static string Of(string folder, string? name) => name is null ? folder : Path.Combine(folder, Key, name);

    /// <summary>Every map of a finished result.</summary>
    public static StoredMap[] Of(string folder)
    {
        var summary = StoredSummary.Read(folder);
        var (images, names) = (summary.Images, summary.Contrasts.ToArray());
        return
        [
            .. names is [] || images.Contains("active")
                ? new[] { new StoredMap(null, folder, images.Contains("effect")) }
                : [],
            .. names.Select(name => new StoredMap(name, Of(folder, name), images.Contains($"{Key}/{name}/effect"))),
        ];
    }

    /// <summary>Whether a contrast may have this name, which must serve as a folder's on any system and in a link.</summary>
    public static bool IsName(string name) =>
        name.Length is > 0 and <= 100
        && name[0] != '.'
        && name[^1] != '.'
        && name.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '-' or '.' or '+');
}
