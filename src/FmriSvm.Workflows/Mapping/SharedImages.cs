using System.Collections.Concurrent;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Mapping;

/// <summary>Images that several contrasts' folders hold alike. Each is compressed once, and then copied.</summary>
internal sealed class SharedImages
{
    private readonly ConcurrentDictionary<object, Lazy<string>> written = new(ReferenceEqualityComparer.Instance);

    /// <summary>Has a file written, or copies it if one was written from the same <paramref name="source"/> object.</summary>
    public void Write(DraftFolder folder, string name, object source, Action write)
    {
        var path = folder[name];
        string First()
        {
            write();
            return path;
        }

        if (written.GetOrAdd(source, new Lazy<string>(First)).Value is var first && first != path)
        {
            using var original = File.OpenRead(first);
            OutputFile.Write(path, original.CopyTo);
        }
    }
}
