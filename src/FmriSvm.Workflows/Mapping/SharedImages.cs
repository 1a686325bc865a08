using System.Collections.Concurrent;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Mapping;

/// <summary>Images that several contrasts' folders hold alike. Each is compressed once, and then copied.</summary>
internal sealed class SharedImages
{
    private readonly ConcurrentDictionary<object, Lazy<string>> written = new(ReferenceEqualityComparer.Instance);

    /// <summary>Writes an image under its name. Images that were made from the same <paramref name="source"/> object are the same.</summary>
    public void Write(DraftFolder folder, VolumeSequence image, object source)
    {
        var path = folder[image.Space.FileOf(image.Name)];
        string First()
        {
            ResultImages.Write(folder, image);
            return path;
        }

        if (written.GetOrAdd(source, new Lazy<string>(First)).Value is var first && first != path)
        {
            using var original = File.OpenRead(first);
            OutputFile.Write(path, original.CopyTo);
        }
    }
}
