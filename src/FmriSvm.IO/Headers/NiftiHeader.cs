using System.Buffers.Binary;
using System.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Headers;

/// <summary>The three header layouts.</summary>
public enum ImageFormat
{
    /// <summary>NIfTI-1, 348 bytes.</summary>
    Nifti1,

    /// <summary>NIfTI-2, 540 bytes.</summary>
    Nifti2,

    /// <summary>Analyze 7.5, with SPM's use of its spare fields.</summary>
    Analyze,
}

/// <summary>
/// The bytes of a header, read and written by the standard's names for its fields. Nothing here is checked or repaired.
/// </summary>
internal sealed class NiftiHeader
{
    public const int Nifti1Size = 348;
    public const int Nifti2Size = 540;

    private readonly byte[] bytes;

    /// <summary>A blank little-endian header of a single file. Its data follow after so many bytes of extensions.</summary>
    public NiftiHeader(ImageFormat format, VoxelType type, int extensionBytes = 0)
    {
        Format = format;
        bytes = new byte[FirstExtension + extensionBytes];
        (format == ImageFormat.Nifti2 ? "n+2\0\r\n\u001A\n"u8 : "n+1\0"u8).CopyTo(From(HeaderField.Magic));
        Set(HeaderField.Size, FirstExtension - 4);
        Set(HeaderField.DataType, type.Code);
        Set(HeaderField.BitPix, 8 * type.Width);
        Set(HeaderField.VoxOffset, bytes.Length);
        Set(HeaderField.SclSlope, 1);
    }

    private NiftiHeader(byte[] bytes, ImageFormat format, bool bigEndian) =>
        (this.bytes, Format, BigEndian) = (bytes, format, bigEndian);

    public ImageFormat Format { get; }

    public bool BigEndian { get; }

    public Span<byte> Bytes => bytes;

    /// <summary>Whether the data are in a separate .img file.</summary>
    public bool IsPair => Format == ImageFormat.Analyze || From(HeaderField.Magic)[1] == 'i';

    /// <summary>Where the extensions begin: after the header, and four bytes that say whether there are any.</summary>
    public int FirstExtension => 4 + (Format == ImageFormat.Nifti2 ? Nifti2Size : Nifti1Size);

    public long[] Dim => Array.ConvertAll(Numbers(HeaderField.Dim, 8), size => (long)size);

    public double[] PixDim => Numbers(HeaderField.PixDim, 8);

    public int DataType => (int)Number(HeaderField.DataType);

    public int BitPix => (int)Number(HeaderField.BitPix);

    public double VoxOffset => Number(HeaderField.VoxOffset);

    public double SclSlope => Number(HeaderField.SclSlope);

    /// <summary>The slope and the intercept. A slope of zero is the standard's way to say "not scaled", and NaN is nibabel's.</summary>
    public (double Slope, double Intercept) Scaling =>
        double.IsFinite(SclSlope) && SclSlope != 0 ? (SclSlope, Number(HeaderField.SclInter)) : (1, 0);

    public int IntentCode => (int)Number(HeaderField.IntentCode);

    public bool IsCifti => IntentCode is >= 3000 and < 3100;

    public string Descrip => Encoding.UTF8.GetString(From(HeaderField.Descrip)[..80]).Split('\0')[0];

    /// <summary>Bits 4 and 5 hold the axis of the slices, counted from 1; 0 if it is unknown.</summary>
    public int DimInfo => (int)Number(HeaderField.DimInfo);

    public int XyztUnits => (int)Number(HeaderField.XyztUnits);

    public double TOffset => Number(HeaderField.TOffset);

    public int QformCode => (int)Number(HeaderField.QformCode);

    public int SformCode => (int)Number(HeaderField.SformCode);

    /// <summary>quatern_b, c and d, then qoffset_x, y and z.</summary>
    public double[] Quatern => Numbers(HeaderField.Quatern, 6);

    /// <summary>srow_x, srow_y and srow_z.</summary>
    public double[] Srow => Numbers(HeaderField.Srow, 12);

    /// <summary>In Analyze, SPM's origin voxel, counted from 1.</summary>
    public double[] Originator => Format == ImageFormat.Analyze ? Read(bytes, (253, VoxelType.Int16), 3) : [0, 0, 0];

    /// <summary>The header at the start of a file's content; null if there is none.</summary>
    public static NiftiHeader? Parse(string path, byte[] bytes)
    {
        var size = bytes.Length < 4 ? 0 : BinaryPrimitives.ReadInt32LittleEndian(bytes);
        var bigEndian = size is not (Nifti1Size or Nifti2Size);
        size = bigEndian ? BinaryPrimitives.ReverseEndianness(size) : size;
        if (size is not (Nifti1Size or Nifti2Size))
        {
            return null;
        }

        if (bytes.Length < size)
        {
            throw Fault.In(path, "The file ends inside its header. Copy or download it again.");
        }

        if (size == Nifti1Size)
        {
            var isNifti = bytes.AsSpan(344, 4) is [(byte)'n', (byte)'+' or (byte)'i', (byte)'1', 0];
            return new(bytes, isNifti ? ImageFormat.Nifti1 : ImageFormat.Analyze, bigEndian);
        }

        return
            bytes.AsSpan(4, 8)
                is [(byte)'n', (byte)'+' or (byte)'i', (byte)'2', 0, .. ([13, 10, 26, 10] or [0, 0, 0, 0])]
            ? new(bytes, ImageFormat.Nifti2, bigEndian)
            : throw Fault.In(
                path,
                "The NIfTI-2 signature is damaged, as happens when a file is copied as text. Copy it again."
            );
    }

    /// <summary>The content of the file's first extension with this code; empty if there is none.</summary>
    public byte[] Extension(string path, int code)
    {
        var head =
            VoxOffset > FirstExtension && VoxOffset <= Limits.FileBytes ? ContentStream.Head(path, (int)VoxOffset) : [];
        int Whole(int at) => (int)Read(head, (at, VoxelType.Int32), 1)[0];

        // Each extension begins with its own length and its code.
        for (
            var at = FirstExtension;
            at + 8 <= head.Length && Whole(at) >= 8 && Whole(at) <= head.Length - at;
            at += Whole(at)
        )
        {
            if (Whole(at + 4) == code)
            {
                return [.. head.AsSpan(at + 8, Whole(at) - 8).TrimEnd((byte)0)];
            }
        }

        return [];
    }

    /// <summary>The bytes from the start of a field on.</summary>
    public Span<byte> From(HeaderField field) => bytes.AsSpan(PlaceOf(field).Offset);

    /// <summary>Writes the numbers of a field.</summary>
    public void Set(HeaderField field, params double[] values)
    {
        var (offset, type) = PlaceOf(field);
        for (var k = 0; k < values.Length; k++)
        {
            type.Put(bytes.AsSpan(offset + (k * type.Width)), values[k]);
        }
    }

    private (int Offset, VoxelType Type) PlaceOf(HeaderField field) =>
        Format == ImageFormat.Nifti2 ? field.InNifti2 : field.InNifti1;

    private double Number(HeaderField field) => Numbers(field, 1)[0];

    private double[] Numbers(HeaderField field, int count) =>
        Format == ImageFormat.Analyze && !field.InAnalyze ? new double[count] : Read(bytes, PlaceOf(field), count);

    private double[] Read(byte[] source, (int Offset, VoxelType Type) place, int count)
    {
        var stored = source[place.Offset..(place.Offset + (count * place.Type.Width))];
        place.Type.InMachineOrder(stored, BigEndian);
        return [.. Enumerable.Range(0, count).Select(k => place.Type.At(stored, k))];
    }
}
