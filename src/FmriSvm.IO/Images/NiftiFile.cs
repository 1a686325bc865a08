using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;

namespace FmriSvm.IO.Images;

/// <summary>One NIfTI or Analyze image, single file or pair, whose header has been checked.</summary>
internal sealed class NiftiFile
{
    private readonly double slope;
    private readonly double intercept;
    private readonly long offset;

    private NiftiFile(string path, NiftiHeader header, HeaderTransform? transform)
    {
        (HeaderPath, Header) = (path, header);
        if (header.IsCifti)
        {
            throw Fault.In(path, ForeignFormats.Cifti);
        }

        var findings = new List<string>();
        (var size, VolumeCount) = Dimensions(path, header);
        Type = VoxelType.Of(path, header.DataType);
        if (header.BitPix != 8 * Type.Width)
        {
            findings.Add(
                Invariant($"bitpix is {header.BitPix}, but the data type is {Type.Name}; the type is trusted.")
            );
        }

        Space = ImageSpace.Of(path, header, size, transform, findings);
        offset = DataOffset(path, header, findings);

        (slope, intercept) = header.Scaling;
        if (!double.IsFinite(intercept))
        {
            throw Fault.In(path, "scl_slope is set, but scl_inter is not a number. Repair the header.");
        }

        if (header.Format == ImageFormat.Analyze && Partner(path, ".mat") is not null)
        {
            findings.Add("SPM's .mat file beside it is not read. Convert the pair to NIfTI to keep its orientation.");
        }

        Findings = [.. findings.Select(finding => $"{path}: {finding}")];
    }

    public string HeaderPath { get; }

    public string DataPath =>
        !Header.IsPair
            ? HeaderPath
            : Partner(HeaderPath, ".img")
                ?? throw Fault.In(
                    HeaderPath,
                    "This is only the header of a pair, and the .img file with the data is not beside it."
                );

    public NiftiHeader Header { get; }

    public ImageSpace Space { get; }

    public VoxelType Type { get; }

    public int VolumeCount { get; }

    public ImmutableArray<string> Findings { get; }

    /// <summary>The slope, if the values are its multiples by int16 and single precision holds them well; otherwise null.</summary>
    public float? Step =>
        Type == VoxelType.Int16 && intercept == 0 && (float)slope == slope && Math.Abs(slope) is > 1e-20 and < 1e20
            ? (float)slope
            : null;

    private int VolumeBytes => Space.Grid.Count * Type.Width;

    private long PromisedBytes => offset + ((long)VolumeBytes * VolumeCount);

    /// <summary>Reads and checks the header. A pair may be named by either of its files.</summary>
    public static NiftiFile Open(string path, HeaderTransform? transform)
    {
        if (Stem(path, ".img") is not null && File.Exists(path) && Partner(path, ".hdr") is { } headerPath)
        {
            path = headerPath;
        }

        var head = ContentStream.Head(path, NiftiHeader.Nifti2Size);
        return NiftiHeader.Parse(path, head) is { } header
            ? new(path, header, transform)
            : throw Fault.In(
                path,
                ForeignFormats.Advice(head)
                    ?? (
                        head.Length == 0 ? "The file is empty."
                        : Stem(path, ".img") is not null
                            ? "This is the data of a pair, and the .hdr file is not beside it."
                        : "This is not a NIfTI or Analyze image."
                    )
            );
    }

    /// <summary>The path without an extension and any .gz; null if it has another extension.</summary>
    public static string? Stem(string path, string extension)
    {
        var plain = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path;
        return plain.EndsWith(extension, StringComparison.OrdinalIgnoreCase) ? plain[..^extension.Length] : null;
    }

    /// <summary>
    /// Refuses a header that describes more data than the file can hold. Returns a warning if the file holds much more.
    /// </summary>
    public string? CheckLength()
    {
        using var stream = ContentStream.Open(DataPath);
        var promised = PromisedBytes;

        // Real scans rarely compress 16-fold. If the header claims more, the data are counted before memory is allocated for
        // them.
        var doubtful = promised > Math.Min(stream.MostBytes, Math.Max(1 << 26, 16 * stream.StoredBytes));
        stream.RequireAtLeast(promised, counted: doubtful ? Math.Min(promised, 1 << 29) : 0);
        return !stream.IsCompressed && stream.MostBytes - promised >= Math.Max(512, VolumeBytes)
            ? Invariant(
                $"{DataPath}: The header accounts for {promised:N0} of the file's {stream.MostBytes:N0} bytes. Check its dimensions and data type."
            )
            : null;
    }

    /// <summary>The stored bytes of each volume. The first <paramref name="kept"/> have their own, and the others take turns in some buffers.</summary>
    public IEnumerable<byte[]> StoredVolumes(int buffers, int kept = 0)
    {
        using var stream = ContentStream.Open(DataPath);
        stream.ExpectedBytes = PromisedBytes;
        var skipped = stream.Skip(offset);
        var ring = new byte[]?[buffers];
        for (var volume = 0; volume < VolumeCount; volume++)
        {
            byte[] Fresh() => GC.AllocateUninitializedArray<byte>(VolumeBytes);
            var stored = volume < kept ? Fresh() : ring[volume % buffers] ??= Fresh();
            if (
                stream.ReadAtLeast(stored, stored.Length, throwOnEndOfStream: false) is var read
                && read < stored.Length
            )
            {
                throw Fault.In(
                    DataPath,
                    Invariant(
                        $"The data end in volume {volume + 1} of {VolumeCount}: {PromisedBytes:N0} bytes were expected, and {skipped + ((long)volume * VolumeBytes) + read:N0} bytes were found. Copy or download the file again."
                    )
                );
            }

            // The checksum follows the data, and is tested before the last volume is handed over.
            if (volume == VolumeCount - 1 && stream.IsCompressed)
            {
                stream.Skip(long.MaxValue);
            }

            yield return stored;
        }
    }

    /// <summary>Converts a volume's stored bytes to scaled values. The bytes may be swapped in place.</summary>
    public void Decode(byte[] stored, Span<float> values) =>
        Type.Convert(Type.InMachineOrder(stored, Header.BigEndian), slope, intercept, values);

    /// <summary>The scaled values of the first volume, in double precision.</summary>
    public IEnumerable<double> Exactly()
    {
        var stored = StoredVolumes(1).First();
        Type.InMachineOrder(stored, Header.BigEndian);
        return Enumerable.Range(0, Space.Grid.Count).Select(voxel => (slope * Type.At(stored, voxel)) + intercept);
    }

    private static string? Partner(string path, string extension) =>
        (Stem(path, ".hdr") ?? Stem(path, ".img")) is { } stem
            ? Array.Find([stem + extension, stem + extension + ".gz", stem + extension.ToUpperInvariant()], File.Exists)
            : null;

    private static ((int X, int Y, int Z) Size, int Volumes) Dimensions(string path, NiftiHeader header)
    {
        var dim = header.Dim;
        var rank = dim[0] is >= 1 and <= 7
            ? (int)dim[0]
            : throw Fault.In(
                path,
                Invariant($"The header gives {dim[0]} dimensions, and 1 to 7 are possible. It is damaged.")
            );
        long Size(int axis) =>
            axis > rank ? 1
            : dim[axis] >= 1 ? dim[axis]
            : throw Fault.In(path, Invariant($"Dimension {axis} has the size {dim[axis]}. The header is damaged."));

        // AFNI keeps its volumes in dimension 5. So do vector images, such as warps, but their intent says so.
        var volumes = Math.Max(Size(4), Size(5));
        if (Math.Min(Size(4), Size(5)) > 1 || Size(6) > 1 || Size(7) > 1 || (Size(5) > 1 && header.IntentCode > 1003))
        {
            throw Fault.In(
                path,
                "The image has several values for each voxel and time (dimension 5 or above), as a warp or a tensor has. One value is needed."
            );
        }

        if ((double)Size(1) * Size(2) * Size(3) > Limits.VoxelsInVolume || volumes > Limits.Volumes)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"The header gives {Size(1)} x {Size(2)} x {Size(3)} voxels and {volumes} volumes. The limits are {Limits.VoxelsInVolume:N0} voxels and {Limits.Volumes:N0} volumes."
                )
            );
        }

        return (((int)Size(1), (int)Size(2), (int)Size(3)), (int)volumes);
    }

    private static long DataOffset(string path, NiftiHeader header, List<string> findings)
    {
        var least = header.IsPair ? 0 : header.FirstExtension;
        if (header is { Format: ImageFormat.Nifti1, IsPair: false } && header.VoxOffset < least)
        {
            findings.Add(
                Invariant(
                    $"vox_offset is {header.VoxOffset}; the data are taken to start at {least}, as the standard says."
                )
            );
            return least;
        }

        return header.VoxOffset >= least && header.VoxOffset < 1e15
            ? (long)header.VoxOffset
            : throw Fault.In(
                path,
                Invariant($"The data cannot start at vox_offset {header.VoxOffset}. The header is damaged.")
            );
    }
}
