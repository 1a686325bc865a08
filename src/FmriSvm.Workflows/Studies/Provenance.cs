using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Studies;

/// <summary>Gathers the files that a job reads, and what their readers found, while it loads them.</summary>
internal sealed class Provenance
{
    private readonly List<string> files = [];
    private readonly List<string> findings = [];

    public ImmutableArray<string> Files => [.. files.Distinct()];

    public ImmutableArray<string> Findings => [.. findings.Distinct()];

    public ImageFile Open(string path, HeaderTransform? transform)
    {
        var image = ImageFile.Open(path, transform);
        Read(image.Files, image.Findings);
        return image;
    }

    public void Read(IEnumerable<string> paths, IEnumerable<string> found)
    {
        files.AddRange(paths);
        Note(found);
    }

    public void Note(IEnumerable<string> found) => findings.AddRange(found);
}
