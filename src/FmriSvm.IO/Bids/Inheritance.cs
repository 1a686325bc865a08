using FmriSvm.IO.Files;

namespace FmriSvm.IO.Bids;

/// <summary>
/// BIDS's inheritance principle: a file applies to an image from the same or a higher folder of its data set, when its
/// entities are among the image's.
/// </summary>
internal static class Inheritance
{
    /// <summary>The files with this suffix and extension that apply, nearest first. Outside a data set, only one folder counts.</summary>
    public static ImmutableArray<string> Applicable(string imagePath, string suffix, string extension)
    {
        if (BidsName.Parse(imagePath) is not { } image)
        {
            return [];
        }

        var found = ImmutableArray.CreateBuilder<string>();
        foreach (var folder in Levels(imagePath).Where(Directory.Exists))
        {
            var here = Directory
                .GetFiles(folder, $"*{suffix}{extension}", new EnumerationOptions())
                .Where(file =>
                    BidsName.Parse(file) is { } name
                    && (name.Suffix, name.Extension) == (suffix, extension)
                    && name.AppliesTo(image)
                )
                .Order(StringComparer.Ordinal)
                .ToArray();

            found.AddRange(here.Length > 1 ? [MostSpecific(imagePath, here)] : here);
        }

        // Results record these paths, so they are absolute only if the user's was.
        return [.. found.Select(file => Path.IsPathRooted(imagePath) ? file : Path.GetRelativePath(".", file))];
    }

    /// <summary>
    /// BIDS allows one applicable file in a folder. But the sidecar of task-a also fits task-a_acq-fast, and fMRIPrep's
    /// native sidecar fits every space. So the file that has all the entities of the others wins, and a tie is refused.
    /// </summary>
    private static string MostSpecific(string imagePath, string[] files)
    {
        var names = Array.ConvertAll(files, file => BidsName.Parse(file) ?? new([], "", ""));
        var widest = files.Where((_, k) => names.All(other => other.AppliesTo(names[k]))).ToArray();

        // If files differ only in the zero padding of an index, the one that is padded like the image is used.
        var alike = Array.FindAll(widest, file => BidsName.Parse(file)?.Stem == BidsName.Parse(imagePath)?.Stem);
        return (widest.Length > 1 ? alike : widest) is [var only]
            ? only
            : throw Fault.In(
                imagePath,
                $"Both {files[^2]} and {files[^1]} apply to it, and BIDS allows one in each folder. Remove or rename one."
            );
    }

    private static string[] Levels(string path)
    {
        static string[] Above(string inner) =>
            Path.GetDirectoryName(inner) is { } folder ? [folder, .. Above(folder)] : [];
        var folders = Above(Path.GetFullPath(path));
        var top = Array.FindIndex(folders, folder => File.Exists(Path.Combine(folder, DatasetDescription.Name)));
        return [.. folders.Take(Math.Max(0, top) + 1)];
    }
}
