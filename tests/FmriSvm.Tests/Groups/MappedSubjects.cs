namespace FmriSvm.Tests.Groups;

/// <summary>Twelve mapped runs: sub-1 to sub-6 respond, and sub-7 to sub-12 do not.</summary>
public sealed class MappedSubjects : IDisposable
{
    private readonly Scratch scratch = new();

    public MappedSubjects()
    {
        Scans =
        [
            .. Enumerable
                .Range(1, 12)
                .Select(k => ResultFiles.Save(Blobs.Create(k <= 6 ? 4 : 0, (ulong)k).Study, scratch[$"scans/{k}"])),
        ];
        All =
        [
            .. Scans.Select(
                (scan, k) => ResultFiles.Of(scratch[$"sub-{k + 1}"], ["map", .. scan, "--no-report"]).Folder
            ),
        ];
    }

    public string[][] Scans { get; }

    public string[] All { get; }

    public string[] Responding => All[..6];

    public string[] Silent => All[6..];

    public void Dispose() => scratch.Dispose();
}
