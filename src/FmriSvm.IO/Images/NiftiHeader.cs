using System.Buffers.Binary;
using System.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Images;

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

/// <summary>The fields of a header as the file has them, under the standard's names. Nothing here is checked or repaired.</summary>
internal sealed record NiftiHeader(ImageFormat Format, bool IsPair, bool BigEndian)
{
    public const int Nifti1Size = 348;
    public const int Nifti2Size = 540;

    public required long[] Dim { get; init; }

    public required double[] PixDim { get; init; }

    public required int DataType { get; init; }

    public required int BitPix { get; init; }

    public required double VoxOffset { get; init; }

    public required double SclSlope { get; init; }

    public required double SclInter { get; init; }

    public int IntentCode { get; init; }

    public bool IsCifti => IntentCode is >= 3000 and < 3100;

    public string Descrip { get; init; } = "";

    /// <summary>Bits 4 and 5 hold the axis of the slices, counted from 1; 0 if it is unknown.</summary>
    public int DimInfo { get; init; }

    public int XyztUnits { get; init; }

    public double TOffset { get; init; }

    public int QformCode { get; init; }

    public int SformCode { get; init; }

    /// <summary>quatern_b, c and d, then qoffset_x, y and z.</summary>
    public double[] Quatern { get; init; } = new double[6];

    /// <summary>srow_x, srow_y and srow_z.</summary>
    public double[] Srow { get; init; } = new double[12];

    /// <summary>In Analyze, SPM's origin voxel, counted from 1.</summary>
    public long[] Originator { get; init; } = new long[3];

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

        var fields =
            bytes.Length >= size
                ? new Fields(bytes, bigEndian)
                : throw Fault.In(path, "The file ends inside its header. Copy or download it again.");
        return size == Nifti1Size ? Nifti1(fields) : Nifti2(path, fields);
    }

    /// <summary>The content of the file's first extension with this code; empty if there is none.</summary>
    public byte[] Extension(string path, int code)
    {
        var first = 4 + (Format == ImageFormat.Nifti2 ? Nifti2Size : Nifti1Size);
        var head = VoxOffset > first && VoxOffset <= Limits.FileBytes ? ContentStream.Head(path, (int)VoxOffset) : [];
        int Number(int at) => new Fields(head, BigEndian).Code(at, 4);

        // Each extension begins with its own length and its code.
        for (
            var at = first;
            at + 8 <= head.Length && Number(at) >= 8 && Number(at) <= head.Length - at;
            at += Number(at)
        )
        {
            if (Number(at + 4) == code)
            {
                return [.. head.AsSpan(at + 8, Number(at) - 8).TrimEnd((byte)0)];
            }
        }

        return [];
    }

    private static NiftiHeader Nifti1(Fields f)
    {
        var isNifti = f.Bytes.AsSpan(344, 4) is [(byte)'n', (byte)'+' or (byte)'i', (byte)'1', 0];
        var header = new NiftiHeader(
            isNifti ? ImageFormat.Nifti1 : ImageFormat.Analyze,
            !isNifti || f.Bytes[345] == 'i',
            f.BigEndian
        )
        {
            Dim = f.Integers(40, 2, 8),
            DataType = f.Code(70, 2),
            BitPix = f.Code(72, 2),
            PixDim = f.Reals(76, 4, 8),
            VoxOffset = f.Real(108, 4),
            SclSlope = f.Real(112, 4),
            SclInter = f.Real(116, 4),
            Descrip = f.Text(148, 80),
        };
        return !isNifti
            ? header with
            {
                Originator = f.Integers(253, 2, 3),
            }
            : header with
            {
                IntentCode = f.Code(68, 2),
                DimInfo = f.Bytes[39],
                XyztUnits = f.Bytes[123],
                TOffset = f.Real(136, 4),
                QformCode = f.Code(252, 2),
                SformCode = f.Code(254, 2),
                Quatern = f.Reals(256, 4, 6),
                Srow = f.Reals(280, 4, 12),
            };
    }

    private static NiftiHeader Nifti2(string path, Fields f)
    {
        if (
            f.Bytes.AsSpan(4, 8)
            is not [(byte)'n', (byte)'+' or (byte)'i', (byte)'2', 0, .. ([13, 10, 26, 10] or [0, 0, 0, 0])]
        )
        {
            throw Fault.In(
                path,
                "The NIfTI-2 signature is damaged, as happens when a file is copied as text. Copy it again."
            );
        }

        return new(ImageFormat.Nifti2, f.Bytes[5] == 'i', f.BigEndian)
        {
            DataType = f.Code(12, 2),
            BitPix = f.Code(14, 2),
            Dim = f.Integers(16, 8, 8),
            PixDim = f.Reals(104, 8, 8),
            VoxOffset = f.Integers(168, 8, 1)[0],
            SclSlope = f.Real(176, 8),
            SclInter = f.Real(184, 8),
            TOffset = f.Real(216, 8),
            QformCode = f.Code(344, 4),
            SformCode = f.Code(348, 4),
            Quatern = f.Reals(352, 8, 6),
            Srow = f.Reals(400, 8, 12),
            XyztUnits = f.Code(500, 4),
            IntentCode = f.Code(504, 4),
            Descrip = f.Text(240, 80),
            DimInfo = f.Bytes[524],
        };
    }

    /// <summary>Numbers of a given width in bytes at a given offset.</summary>
    private sealed record Fields(byte[] Bytes, bool BigEndian)
    {
        public int Code(int offset, int width) => (int)Integer(offset, width);

        public string Text(int offset, int width) => Encoding.UTF8.GetString(Bytes, offset, width).Split('\0')[0];

        public double Real(int offset, int width) =>
            width == 4
                ? BitConverter.Int32BitsToSingle(Code(offset, 4))
                : BitConverter.Int64BitsToDouble(Integer(offset, 8));

        public long[] Integers(int offset, int width, int count) => Several(offset, width, count, Integer);

        public double[] Reals(int offset, int width, int count) => Several(offset, width, count, Real);

        private static T[] Several<T>(int offset, int width, int count, Func<int, int, T> read)
        {
            var values = new T[count];
            for (var k = 0; k < count; k++)
            {
                values[k] = read(offset + (k * width), width);
            }

            return values;
        }

        private long Integer(int offset, int width)
        {
            long value = (sbyte)Bytes[offset + (BigEndian ? 0 : width - 1)];
            for (var k = 1; k < width; k++)
            {
                value = (value << 8) | Bytes[offset + (BigEndian ? k : width - 1 - k)];
            }

            return value;
        }
    }
}
