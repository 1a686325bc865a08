using System.IO.Compression;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Images;

/// <summary>
/// Writes single-file, little-endian NIfTI with slope 1 and intercept 0, compressed if the name ends in .gz. It is NIfTI-1
/// unless a dimension, or the precision of the affine, needs NIfTI-2.
/// </summary>
public static class NiftiWriter
{
    private const short UInt8 = 2;
    private const short Int16 = 4;
    private const short Float32 = 16;

    /// <summary>A float32 volume with <c>value(voxel)</c> inside the mask and zero outside.</summary>
    public static void WriteMap(string path, ImageSpace space, Mask mask, Func<int, double> value) =>
        Write(path, VolumeSequence.Of(path, space, mask.Unmask(voxel => (float)value(voxel))), 0);

    /// <summary>A uint8 volume with 1 at the chosen voxels of the mask.</summary>
    public static void WriteLabels(string path, ImageSpace space, Mask mask, Func<int, bool> chosen) =>
        Write(path, Header(space, 1, 0, UInt8, 8), stream =>
            stream.Write(mask.Unmask(voxel => (byte)(chosen(voxel) ? 1 : 0)).AsSpan())
        );

    /// <summary>Float32 volumes, the given number of seconds apart.</summary>
    public static void Write(string path, VolumeSequence run, double repetitionTime) =>
        Write(path, run, repetitionTime, "");

    /// <summary>The same, with a description of up to 79 ASCII characters in the header.</summary>
    internal static void Write(string path, VolumeSequence run, double repetitionTime, string description) =>
        Write(path, Header(run.Space, run.Count, repetitionTime, Float32, 32, description), stream =>
        {
            foreach (var volume in run.Volumes)
            {
                stream.Write(MemoryMarshal.AsBytes(volume.Span));
            }
        });

    /// <summary>The same, rounded to int16 as a scanner stores them.</summary>
    public static void WriteInt16(string path, VolumeSequence run, double repetitionTime) =>
        Write(path, Header(run.Space, run.Count, repetitionTime, Int16, 16), stream =>
        {
            var (rounded, stored) = (new float[run.Space.Grid.Count], new short[run.Space.Grid.Count]);
            foreach (var volume in run.Volumes)
            {
                TensorPrimitives.Round<float>(volume.Span, rounded);
                TensorPrimitives.ConvertSaturating<float, short>(rounded, stored);
                stream.Write(MemoryMarshal.AsBytes<short>(stored));
            }
        });

    private static void Write(string path, byte[] header, Action<Stream> writeData) => OutputFile.Write(path, file =>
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
            (gzip ?? file).Write(header);
            writeData(gzip ?? file);
        });

    private static byte[] Header(
        ImageSpace space,
        int volumes,
        double repetitionTime,
        short dataType,
        short bits,
        string description = ""
    )
    {
        Require.AtLeast(volumes, 1, "The number of volumes in an image");
        var grid = space.Grid with { Affine = ImageSpace.Scaled(space.Grid.Affine, 1 / space.UnitLength) };
        var (a, (dx, dy, dz)) = (grid.Affine, grid.VoxelSize);
        int[] dim = [volumes > 1 ? 4 : 3, grid.SizeX, grid.SizeY, grid.SizeZ, volumes, 1, 1, 1];

        // Without sform and qform codes, readers centre the image. An Analyze image with its own origin therefore needs an
        // sform.
        var conventional = ImageSpace.Centred((grid.SizeX, grid.SizeY, grid.SizeZ), [dx, dy, dz], [0, 0, 0]);
        var code =
            space.IsOriented ? space.Code
            : grid.Matches(grid with { Affine = conventional }) ? 0
            : 2;
        var rotation = Quaternion.Of(a);
        var q = rotation.GetValueOrDefault();

        var single = ImageSpace.FromRows([.. a.Rows.Select(entry => (double)(float)entry)]);
        var wide = dim.Max() > short.MaxValue || !grid.Matches(grid with { Affine = single });
        var size = wide ? NiftiHeader.Nifti2Size : NiftiHeader.Nifti1Size;
        var header = new byte[size + 4];

        // Each field has an offset and a width in NIfTI-1, and another in NIfTI-2.
        void Put((int Offset, int Width) narrow, (int Offset, int Width) broad, Func<int, int, long> bitsOf, int count)
        {
            var (offset, width) = wide ? broad : narrow;
            for (var k = 0; k < count * width; k++)
            {
                header[offset + k] = (byte)(bitsOf(k / width, width) >> (8 * (k % width)));
            }
        }

        void Integers((int, int) narrow, (int, int) broad, params int[] values) =>
            Put(narrow, broad, (k, _) => values[k], values.Length);
        void Reals(int narrow, int broad, params double[] values) =>
            Put(
                (narrow, 4),
                (broad, 8),
                (k, width) =>
                    width == 4
                        ? BitConverter.SingleToInt32Bits((float)values[k])
                        : BitConverter.DoubleToInt64Bits(values[k]),
                values.Length
            );

        Integers((0, 4), (0, 4), size);
        Integers((40, 2), (16, 8), dim);
        Integers((70, 2), (12, 2), dataType, bits);
        Reals(76, 104, Math.Sign(a.Determinant), dx, dy, dz, repetitionTime, 1, 1, 1);
        Integers((108, 4), (168, 8), wide ? header.Length : BitConverter.SingleToInt32Bits(header.Length));
        Reals(112, 176, 1, 0);
        Integers((123, 1), (500, 4), space.Unit | 8);
        Encoding.ASCII.GetBytes(description, header.AsSpan(wide ? 240 : 148, 79));
        Integers((252, 2), (344, 4), rotation is null ? 0 : code, code);
        Reals(256, 352, q.X, q.Y, q.Z, a.Origin.X, a.Origin.Y, a.Origin.Z);
        Reals(280, 400, [.. a.Rows]);
        (wide ? "n+2\0\r\n\u001A\n"u8 : "n+1\0"u8).CopyTo(header.AsSpan(wide ? 4 : 344));
        return header;
    }
}
