using FmriSvm.IO.Images;

namespace FmriSvm.Workflows;

/// <summary>Gathers the files that a job reads, and what their readers found, while it loads them.</summary>
internal sealed class Provenance
{
    private readonly List<string> files = [];
    private readonly List<string> findings = [];

    public ImmutableArray<string> Files => [.. files.Distinct()];

    public ImmutableArray<string> Findings => [.. findings.Distinct()];

    /// <summary>Opens a volume.</summary>
    public ImageFile Open(string path, HeaderTransform? transform) => Noted(ImageFile.Open(path, transform));

    /// <summary>Opens a volume or surface data.</summary>
    public ImageFile OpenAny(string path, HeaderTransform? transform) => Noted(ImageFile.OpenAny(path, transform));

    public void Read(IEnumerable<string> paths, IEnumerable<string> found)
    {
        files.AddRange(paths);
        Note(found);
    }

    /// <summary>Keeps the findings that are not null.</summary>
    public void Note(params IEnumerable<string?> found) => findings.AddRange(found.OfType<string>());

    public void NoteIf(bool applies, FormattableString finding) => Note(applies ? Invariant(finding) : null);

    /// <summary>Notes a file that has been opened, and returns it.</summary>
    public ImageFile Noted(ImageFile image)
    {
        Read(image.Files, image.Findings);
        return image;
    }
}
