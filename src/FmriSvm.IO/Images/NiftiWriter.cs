using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Images;

/// <summary>
/// Writes single-file, little-endian NIfTI, compressed if the name ends in .gz. It is NIfTI-1 unless a dimension,
/// or the precision of the affine, needs NIfTI-2.
/// </summary>
public static class NiftiWriter
{
    /// <summary>A uint8 volume with 1 at the chosen voxels of the mask.</summary>
    public static void WriteLabels(string path, ImageSpace space, Mask mask, Func<int, bool> chosen) =>
        Write(path, Header(space, 1, 0, VoxelType.UInt8), stream =>
            stream.Write(mask.Unmask(voxel => (byte)(chosen(voxel) ? 1 : 0)).AsSpan())
        );

    /// <summary>Float32 volumes, the given number of seconds apart. The description may have 79 ASCII characters.</summary>
    public static void Write(string path, VolumeSequence run, double repetitionTime, string description = "") =>
        Write(path, Header(run.Space, run.Count, repetitionTime, VoxelType.Float32, description), stream =>
        {
            foreach (var volume in run.Volumes)
            {
                stream.Write(MemoryMarshal.AsBytes(volume.Span));
            }
        });

    /// <summary>The same, rounded to int16 as a scanner stores them.</summary>
    public static void WriteInt16(string path, VolumeSequence run, double repetitionTime) =>
        WriteInt16(path, run, repetitionTime, 1);

    /// <summary>The same in whole multiples of a step, which becomes the header's slope.</summary>
    internal static void WriteInt16(string path, VolumeSequence run, double repetitionTime, float step)
    {
        var header = Header(run.Space, run.Count, repetitionTime, VoxelType.Int16);
        header.Set(HeaderField.SclSlope, step);
        Write(path, header, stream =>
        {
            var stored = new short[run.Space.Grid.Count];
            foreach (var volume in run.Volumes)
            {
                Singles.Narrow(volume.Span, 1 / step, stored);
                stream.Write(MemoryMarshal.AsBytes<short>(stored));
            }
        });
    }

    private static void Write(string path, NiftiHeader header, Action<Stream> writeData) =>
        OutputFile.Write(path, file =>
        {
            // Noisy data hardly ever repeat, so only runs are sought, such as the zeros around a brain. That is the quickest setting.
            using var gzip = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
                ? new GZipStream(
                    file,
                    new ZLibCompressionOptions
                    {
                        CompressionLevel = 1,
                        CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding,
                    },
                    leaveOpen: true
                )
                : null;
            (gzip ?? file).Write(header.Bytes);
            writeData(gzip ?? file);
        });

    private static NiftiHeader Header(
        ImageSpace space,
        int volumes,
        double repetitionTime,
        VoxelType type,
        string description = ""
    )
    {
        Require.AtLeast(volumes, 1, "The number of volumes in an image");
        var grid = space.Grid with { Affine = space.Grid.Affine.Scaled(1 / space.UnitLength) };
        var (a, (dx, dy, dz)) = (grid.Affine, grid.VoxelSize);
        double[] dim = [volumes > 1 ? 4 : 3, grid.SizeX, grid.SizeY, grid.SizeZ, volumes, 1, 1, 1];

        // Without sform and qform codes, readers centre the image. An Analyze image with its own origin therefore needs an
        // sform.
        var conventional = ImageSpace.Centred((grid.SizeX, grid.SizeY, grid.SizeZ), [dx, dy, dz], [0, 0, 0]);
        var code =
            space.IsOriented ? space.Code
            : grid.Matches(grid with { Affine = conventional }) ? 0
            : 2;
        var rotation = Quaternion.Of(a);
        var q = rotation.GetValueOrDefault();

        var single = Affine.FromRows([.. a.Rows.Select(entry => (double)(float)entry)]);
        var wide = dim.Max() > short.MaxValue || !grid.Matches(grid with { Affine = single });
        var header = new NiftiHeader(wide ? ImageFormat.Nifti2 : ImageFormat.Nifti1, type);
        header.Set(HeaderField.Dim, dim);
        header.Set(HeaderField.PixDim, Math.Sign(a.Determinant), dx, dy, dz, repetitionTime, 1, 1, 1);
        header.Set(HeaderField.XyztUnits, space.Unit | 8);
        header.Set(HeaderField.QformCode, rotation is null ? 0 : code);
        header.Set(HeaderField.SformCode, code);
        header.Set(HeaderField.Quatern, q.X, q.Y, q.Z, a.Origin.X, a.Origin.Y, a.Origin.Z);
        header.Set(HeaderField.Srow, [.. a.Rows]);
        Encoding.ASCII.GetBytes(description, header.From(HeaderField.Descrip)[..79]);
        return header;
    }
}
