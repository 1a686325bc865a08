using System.Security.Cryptography;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>
/// The copies of a map's main images in its subject's func folder. Users keep files there too, under the very same names,
/// so a file is replaced or removed only if we wrote it, it is unchanged, and it is no input.
/// </summary>
internal sealed class SubjectCopies(Derivatives output, BidsOutcome earlier, StudyFiles files)
{
    private readonly BidsImages images = new(earlier.Entities, files);
    private readonly string func = output.FuncOf(earlier);

    /// <summary>Refuses a file that is in the way. Call it before the map is made, while its folder holds the earlier one.</summary>
    public void RequireFree() => RequireFree(images.Names.Union(earlier.Exported));

    private void RequireFree(IEnumerable<string> names)
    {
        string?[] inputs =
        [
            files.Mask,
            files.Preprocessing.Template,
            .. files.Seeds.OfType<SeedMask>().Select(seed => seed.Path),
        ];
        foreach (var name in names)
        {
            var path = Path.Combine(func, Path.GetFileName(name));
            OutputFile.RequireNotAnInput(path, inputs.OfType<string>());
            if ((Path.Exists(path) || new FileInfo(path).LinkTarget is not null) && !IsOurs(name, path))
            {
                throw Fault.In(
                    path,
                    "fmrisvm did not write this file, or it has been changed, and the results would replace it. Move it, or choose another folder."
                );
            }
        }
    }

    /// <summary>Puts the new map's copies in the place of the earlier ones, and returns the outcome that lists them.</summary>
    public BidsOutcome Replace(BidsOutcome outcome)
    {
        var copies = images.Of(output.FolderOf(outcome)).ToArray();
        ImmutableArray<string> names = [.. copies.Select(copy => copy.Name)];

        // The contrasts' names are known only now.
        RequireFree(names.Except(images.Names).Except(earlier.Exported));

        // Both the old and the new copies are logged first, so that a run after a crash recognises either as ours.
        output.Record(new(outcome.Name) { Exported = [.. earlier.Exported.Union(names)] });
        Directory.CreateDirectory(func);
        foreach (var (name, content) in copies)
        {
            OutputFile.Write(Path.Combine(func, name), stream => stream.Write(content));
        }

        foreach (var stale in earlier.Exported.Except(names))
        {
            File.Delete(Path.Combine(func, Path.GetFileName(stale)));
        }

        return outcome with
        {
            Exported = names,
            ExportedHashes = [.. copies.Select(copy => Hash(copy.Content))],
            Space = images.Space,
        };
    }

    private static string Hash(byte[] content) => Convert.ToHexStringLower(SHA256.HashData(content));

    /// <summary>
    /// A file is ours if the log lists it (format version 1 lists no hashes), or, without a log, if it is identical to the
    /// earlier map's image.
    /// </summary>
    private bool IsOurs(string name, string path) =>
        File.Exists(path)
        && File.ReadAllBytes(path) is var content
        && (
            (
                earlier.Exported.Contains(name)
                && (earlier.ExportedHashes.IsEmpty || earlier.ExportedHashes.Contains(Hash(content)))
            )
            || images.Of(output.FolderOf(earlier)).Any(copy => copy.Name == name && copy.Content.SequenceEqual(content))
        );
}
