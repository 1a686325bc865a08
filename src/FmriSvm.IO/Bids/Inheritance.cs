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

            // fMRIPrep writes a sidecar for each space, and the native one has a subset of the others' entities.
            var own = Array.FindAll(here, file => BidsName.Parse(file)?.Entities.Length == image.Entities.Length);
            if (here.Length > 1 && !(own.Length == 1 && image["space"] is not null))
            {
                throw Fault.In(
                    imagePath,
                    $"Both {here[0]} and {here[1]} apply to it, and BIDS allows one in each folder. Remove or rename one."
                );
            }

            found.AddRange(here.Length > 1 ? own : here);
        }

        return found.ToImmutable();
    }

    private static List<string> Levels(string path)
    {
        List<string> levels = [];
        for (
            var folder = Path.GetDirectoryName(Path.GetFullPath(path));
            folder is not null;
            folder = Path.GetDirectoryName(folder)
        )
        {
            levels.Add(folder);
            if (File.Exists(Path.Combine(folder, "dataset_description.json")))
            {
                return levels;
            }
        }

        return levels[..Math.Min(1, levels.Count)];
    }
}
