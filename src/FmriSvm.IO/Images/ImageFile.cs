using FmriSvm.IO.Files;

namespace FmriSvm.IO.Images;

/// <summary>
/// An image on disk whose headers have been checked: NIfTI-1, NIfTI-2 or Analyze, as one file or a pair, or a folder of 3-D
/// volumes. Opening it reads no voxels.
/// </summary>
public sealed class ImageFile
{
    private readonly ImmutableArray<NiftiFile> parts;

    private ImageFile(string path, ImmutableArray<NiftiFile> parts, IEnumerable<string> findings)
    {
        (Path, this.parts) = (path, parts);

        // Memory needed for each voxel: its stored bytes, its value and its running mean.
        Limits.RequireMemory(path, (parts[0].Type.Width + 8.0) * Space.Grid.Count, "Use a larger machine.");
        string[] surplus = [.. parts.Select(part => part.CheckLength()).OfType<string>()];
        Findings = [.. parts[0].Findings, .. findings, .. surplus.Take(1)];
    }

    /// <summary>The path as it was given.</summary>
    public string Path { get; }

    /// <summary>Every file that holds a part of the image.</summary>
    public IEnumerable<string> Files => parts.SelectMany(part => new[] { part.HeaderPath, part.DataPath }).Distinct();

    /// <summary>What was repaired or assumed, each naming the file.</summary>
    public ImmutableArray<string> Findings { get; }

    /// <summary>Where the voxels lie.</summary>
    public ImageSpace Space => parts[0].Space;

    /// <summary>The number of volumes; 1 for a 3-D image.</summary>
    public int VolumeCount => parts.Sum(part => part.VolumeCount);

    /// <summary>The layout of the header.</summary>
    public ImageFormat Format => Header.Format;

    /// <summary>The type and byte order of the stored values, in words.</summary>
    public string Storage => $"{parts[0].Type.Name}, {(Header.BigEndian ? "big" : "little")}-endian";

    internal NiftiHeader Header => parts[0].Header;

    /// <summary>Opens an image. Where the sform and the qform disagree, <paramref name="transform"/> says which is true.</summary>
    public static ImageFile Open(string path, HeaderTransform? transform = null)
    {
        var findings = new List<string>();
        return new(
            path,
            Directory.Exists(path) ? VolumeFolder.Open(path, transform, findings) : [NiftiFile.Open(path, transform)],
            findings
        );
    }

    /// <summary>The volumes, scaled. With a second thread, the next is inflated while the last is in use.</summary>
    public VolumeSequence Read(Execution execution) => new(Path, Space, VolumeCount, Volumes(execution));

    /// <summary>The values of a 3-D image, in storage order. Refuses a series.</summary>
    public ImmutableArray<float> ReadVolume() =>
        VolumeCount == 1
            ? [.. Volumes(Execution.Sequential).First().Span]
            : throw Fault.In(Path, Invariant($"The image has {VolumeCount} volumes, and a single one is needed here."));

    private IEnumerable<ReadOnlyMemory<float>> Volumes(Execution execution)
    {
        const int Ahead = 4;
        var values = new float[Space.Grid.Count];
        foreach (var part in parts)
        {
            var ahead = execution.Threads > 1 && part.VolumeCount > Ahead;
            foreach (var stored in ahead ? ReadAhead.Of(part.StoredVolumes(Ahead + 2), Ahead) : part.StoredVolumes(1))
            {
                execution.Cancellation.ThrowIfCancellationRequested();
                part.Decode(stored, values);
                yield return values;
            }
        }
    }
}
