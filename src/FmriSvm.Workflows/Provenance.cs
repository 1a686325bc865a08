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

    public void Note(IEnumerable<string> found) => findings.AddRange(found);

    public void NoteIf(bool applies, FormattableString finding) => Note(applies ? [Invariant(finding)] : []);

    private ImageFile Noted(ImageFile image)
    {
        Read(image.Files, image.Findings);
        return image;
    }
}
