using System.Runtime.InteropServices;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.IO.Images;

/// <summary>
/// An image on disk whose headers have been checked: NIfTI-1, NIfTI-2 or Analyze, as one file or a pair, or a folder of 3-D
/// volumes. Opening it reads no voxels.
/// </summary>
public sealed class ImageFile
{
    // The volumes that a second thread may inflate before they are asked for.
    private const int Ahead = 4;

    private readonly ImmutableArray<NiftiFile> parts;

    private ImageFile(string path, ImmutableArray<NiftiFile> parts, IEnumerable<string> findings)
    {
        (Path, this.parts, Space) = (path, parts, parts[0].Space);

        // Memory needed for each voxel: its stored bytes, its value and its running mean.
        Limits.RequireMemory(path, (parts[0].Type.Width + 8.0) * Space.Grid.Count, "Use a larger machine.");
        string[] surplus = [.. parts.Select(part => part.CheckLength()).OfType<string>()];
        Findings = [.. parts[0].Findings, .. findings, .. surplus.Take(1)];
    }

    internal ImageFile(string path, SurfaceData surface, params ImmutableArray<string> findings)
    {
        (Path, Surface, parts, Findings) = (path, surface, [], findings);
        Space = new(surface.Layout.Row) { Surface = surface.Format };
    }

    /// <summary>The path as it was given.</summary>
    public string Path { get; }

    /// <summary>Every file that holds a part of the image.</summary>
    public IEnumerable<string> Files =>
        Surface?.Files ?? parts.SelectMany(part => new[] { part.HeaderPath, part.DataPath }).Distinct();

    /// <summary>What was repaired or assumed, each naming the file.</summary>
    public ImmutableArray<string> Findings { get; }

    /// <summary>Where the voxels lie.</summary>
    public ImageSpace Space { get; }

    /// <summary>The number of volumes; 1 for a 3-D image.</summary>
    public int VolumeCount => Surface?.VolumeCount ?? parts.Sum(part => part.VolumeCount);

    /// <summary>The layout of the header.</summary>
    public ImageFormat Format => parts[0].Header.Format;

    /// <summary>The type and byte order of the stored values, in words.</summary>
    public string Storage => Surface?.Storage ?? parts[0].Type.InWords(parts[0].Header.BigEndian);

    /// <summary>The size of a volume file's voxels once they are inflated; 0 for a surface file.</summary>
    internal long StoredBytes => parts.Sum(part => (long)part.Type.Width * Space.Grid.Count * part.VolumeCount);

    /// <summary>The header of a volume; null for a surface file.</summary>
    internal NiftiHeader? Header => parts.FirstOrDefault()?.Header;

    /// <summary>The content of a surface file; null for a volume.</summary>
    internal SurfaceData? Surface { get; }

    /// <summary>The name of each site, where the sites are whole regions; otherwise empty.</summary>
    internal ImmutableArray<string> Regions => Surface?.Regions ?? [];

    /// <summary>How far a value can be from the one that was meant: half a step for scaled integers, and 0 for floats.</summary>
    internal double Rounding => Surface?.Rounding ?? parts[0].Type.Rounding(parts[0].Header.SclSlope);

    /// <summary>Whether <see cref="ReadExactly"/> has no more than single precision to give.</summary>
    internal bool IsSinglePrecision => Surface is not null || parts[0].Type.Name == "float32";

    /// <summary>Whether the header has an sform and a qform, between which the user can choose.</summary>
    internal bool HasBothTransforms => Header is { SformCode: > 0, QformCode: > 0 };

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
    public VolumeSequence Read(Execution execution) =>
        new(
            Path,
            Space,
            VolumeCount,
            Surface?.Volumes.Select(volume => new ReadOnlyMemory<float>(volume)) ?? Volumes(execution)
        )
        {
            Step = parts is [var only] ? only.Step : null,
        };

    /// <summary>The values of a 3-D image, in storage order. Refuses a series.</summary>
    public ImmutableArray<float> ReadVolume()
    {
        if (VolumeCount != 1)
        {
            throw Fault.In(Path, Invariant($"The image has {VolumeCount} volumes, and a single one is needed here."));
        }

        if (Surface is not null)
        {
            return [.. Surface.Volumes.First()];
        }

        var values = GC.AllocateUninitializedArray<float>(Space.Grid.Count);
        parts[0].Decode(parts[0].StoredVolumes(1).First(), values);
        return ImmutableCollectionsMarshal.AsImmutableArray(values);
    }

    /// <summary>Opens GIFTI and CIFTI too, for the steps that can work on a surface.</summary>
    internal static ImageFile OpenAny(string path, HeaderTransform? transform = null, bool parcels = false)
    {
        var hasHeader = File.Exists(path) && NiftiFile.Stem(path, ".img") is null;
        var head = hasHeader ? ContentStream.Head(path, NiftiHeader.Nifti2Size) : [];
        return NiftiHeader.Parse(path, head) switch
        {
            { IsCifti: true } header => new(path, CiftiFile.Open(path, header, parcels)),
            null when GiftiFile.Starts(head) => new(path, new GiftiFile(path).Data()),
            _ => Open(path, transform),
        };
    }

    /// <summary>The values of a single map at the sites of some surface data, and 0 at those that this file lacks.</summary>
    internal ImmutableArray<float> ReadAt(ImageSpace data)
    {
        var (offsets, values) = (OffsetsOf(data), ReadVolume());
        return [.. offsets.Select(offset => offset < 0 ? 0 : values[offset])];
    }

    /// <summary>Where this file has each site of some surface data; −1 for those that it lacks.</summary>
    internal int[] OffsetsOf(ImageSpace data) =>
        (data.Grid.Layout, Space.Grid.Layout) is ({ } wanted, { } own)
        && wanted.OffsetsIn(own) is var offsets
        && offsets.Any(offset => offset >= 0)
            ? offsets
            : throw Fault.In(
                Path,
                $"It has {Space.Grid}, but the data have {data.Grid}. They must be on the same mesh."
            );

    /// <summary>The values of a 3-D image, as precisely as they are stored.</summary>
    internal IEnumerable<double> ReadExactly() =>
        Surface is null ? parts[0].Exactly() : ReadVolume().Select(value => (double)value);

    /// <summary>The content of a volume's header extension; empty if there is none.</summary>
    internal byte[] Extension(int code) => Header?.Extension(parts[0].HeaderPath, code) ?? [];

    /// <summary>
    /// As <see cref="Read"/>, for a run that is read several times. If it is one file and there is a second thread, that begins to
    /// read it now, and keeps it. Of a run with more bytes than these, it keeps only the start, and only until a reading goes
    /// beyond that. The bytes must need no swapping, which is done in place.
    /// </summary>
    internal VolumeSequence ReadOften(long mostBytes, Execution execution)
    {
        if (execution.Threads == 1 || parts is not [{ Header.BigEndian: false } part] || !BitConverter.IsLittleEndian)
        {
            return Read(execution);
        }

        var kept = (int)Math.Min(VolumeCount, mostBytes / part.Type.Width / Space.Grid.Count);
        var source = part.StoredVolumes(Ahead + 2, kept);
        var stored = kept == VolumeCount ? ReadAhead.Kept(source, kept) : ReadAhead.Begun(source, kept, Ahead);
        return new(Path, Space, VolumeCount, Decoded(stored.Select(volume => (part, volume)), execution))
        {
            Step = part.Step,
        };
    }

    private IEnumerable<ReadOnlyMemory<float>> Volumes(Execution execution) =>
        Decoded(
            from part in parts
            from stored in execution.Threads > 1 && part.VolumeCount > Ahead
                ? ReadAhead.Of(part.StoredVolumes(Ahead + 2), Ahead)
                : part.StoredVolumes(1)
            select (part, stored),
            execution
        );

    private IEnumerable<ReadOnlyMemory<float>> Decoded(
        IEnumerable<(NiftiFile Part, byte[] Stored)> volumes,
        Execution execution
    )
    {
        var values = new float[Space.Grid.Count];
        foreach (var (part, stored) in volumes)
        {
            execution.Cancellation.ThrowIfCancellationRequested();
            part.Decode(stored, values);
            yield return values;
        }
    }
}
