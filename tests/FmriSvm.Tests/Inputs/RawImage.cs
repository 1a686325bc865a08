using System.IO.Compression;
using System.Text;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Inputs;

/// <summary>
/// An image as the standards describe it, sound or not. Fields are written one after another in the order of the structs in
/// nifti1.h and nifti2.h, so no offset is shared with the reader or with our writer.
/// </summary>
internal sealed record RawImage
{
    public static readonly int[] DataTypes = [2, 4, 8, 16, 64, 256, 512, 768, 1024, 1280];

    public ImageFormat Format { get; init; }
    public bool IsPair { get; init; }
    public bool BigEndian { get; init; }
    public long[] Dim { get; init; } = [4, 3, 2, 2, 2];
    public double[] PixDim { get; init; } = [1, 2, 3, 4, 2.5];
    public int DataType { get; init; } = 4;
    public int? BitPix { get; init; }
    public double? VoxOffset { get; init; }
    public double Slope { get; init; } = 1;
    public double Intercept { get; init; }
    public int Units { get; init; } = 2 | 8;
    public int Intent { get; init; }
    public string Description { get; init; } = "";
    public byte DimInfo { get; init; }
    public double TOffset { get; init; }
    public int QformCode { get; init; }
    public int SformCode { get; init; } = 1;
    public double[] Quatern { get; init; } = new double[6];
    public double[] Srow { get; init; } = [2, 0, 0, -10, 0, 3, 0, -20, 0, 0, 4, -30];

    /// <summary>The bytes of content in one extension; a multiple of 16, less 8.</summary>
    public int Extension { get; init; }

    public int ExtensionCode { get; init; } = 6;
    public string ExtensionText { get; init; }

    /// <summary>What is stored at each place, in storage order.</summary>
    public Func<int, double> Value { get; init; } = i => i;

    /// <summary>How many values are stored; null for as many as the header says.</summary>
    public int? Stored { get; init; }

    private bool Paired => IsPair || Format == ImageFormat.Analyze;

    private int Width =>
        DataType switch
        {
            2 or 256 => 1,
            4 or 512 => 2,
            64 or 1024 or 1280 => 8,
            _ => 4,
        };

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    public static float[] Values(ImageFile image, int threads = 1) =>
        [.. image.Read(new() { Threads = threads }).Volumes.SelectMany(volume => volume.ToArray())];

    /// <summary>Saves the image and returns the path of its header.</summary>
    public string Save(Scratch scratch, string stem = "image", bool gzip = false)
    {
        string Write(string extension, byte[] bytes) =>
            scratch.Write($"{stem}{extension}{(gzip ? ".gz" : "")}", gzip ? Gzip(bytes) : bytes);
        if (Paired)
        {
            Write(".img", Data());
        }

        return Paired ? Write(".hdr", Header()) : Write(".nii", Bytes());
    }

    public byte[] Bytes() => [.. Header(), .. Data()];

    private byte[] Header()
    {
        var extension = Extension == 0 ? 0 : Extension + 8;
        var offset = VoxOffset ?? (Paired ? 0 : (Format == ImageFormat.Nifti2 ? 544 : 352) + extension);
        var (dim, pixDim) = (Padded([.. Dim.Select(size => (double)size)]), Padded(PixDim));
        var bits = BitPix ?? (8 * Width);
        byte[] fields =
            Format == ImageFormat.Nifti2
                ?
                [
                    .. Whole(4, 540),
                    .. Encoding.ASCII.GetBytes(Paired ? "ni2\0\r\n\u001A\n" : "n+2\0\r\n\u001A\n"),
                    .. Whole(2, DataType, bits),
                    .. Whole(8, dim),
                    .. Real(8, 0, 0, 0), // intent_p1 to intent_p3
                    .. Real(8, pixDim),
                    .. Whole(8, offset),
                    .. Real(8, Slope, Intercept, 0, 0, 0, TOffset), // cal_max, cal_min and slice_duration between
                    .. new byte[8 + 8], // slice_start, slice_end
                    .. Text(Description, 80 + 24), // and aux_file
                    .. Whole(4, QformCode, SformCode),
                    .. Real(8, [.. Quatern, .. Srow]),
                    .. Whole(4, 0, Units, Intent), // slice_code first
                    .. new byte[16], // intent_name
                    DimInfo,
                    .. new byte[15], // unused_str
                ]
                :
                [
                    .. Whole(4, 348),
                    .. new byte[10 + 18 + 4 + 2 + 1], // data_type, db_name, extents, session_error, regular
                    DimInfo,
                    .. Whole(2, dim),
                    .. Real(4, 0, 0, 0), // intent_p1 to intent_p3
                    .. Whole(2, Intent, DataType, bits, 0), // slice_start last
                    .. Real(4, [.. pixDim, offset, Slope, Intercept]),
                    .. new byte[2 + 1], // slice_end, slice_code
                    (byte)Units,
                    .. Real(4, 0, 0, 0, TOffset), // cal_max, cal_min and slice_duration first
                    .. new byte[4 + 4], // glmax, glmin
                    .. Text(Description, 80 + 24), // and aux_file
                    .. Format == ImageFormat.Analyze ? new byte[96] : Nifti1Tail(),
                ];
        return
        [
            .. fields,
            .. Paired ? [] : new byte[] { (byte)Math.Sign(extension), 0, 0, 0 },
            .. Paired || extension == 0
                ? []
                : Whole(4, extension, ExtensionCode).Concat(Text(ExtensionText ?? new('x', Extension), Extension)),
        ];
    }

    private byte[] Nifti1Tail() =>
        [
            .. Whole(2, QformCode, SformCode),
            .. Real(4, [.. Quatern, .. Srow]),
            .. new byte[16], // intent_name
            .. Encoding.ASCII.GetBytes(Paired ? "ni1\0" : "n+1\0"),
        ];

    private byte[] Data()
    {
        var count = Stored ?? (int)Dim.Skip(1).Aggregate((a, b) => a * b);
        double[] values = [.. Enumerable.Range(0, count).Select(Value)];
        return DataType is 16 or 64 ? Real(Width, values) : Whole(Width, values);
    }

    private static byte[] Text(string text, int length) => Encoding.ASCII.GetBytes(text.PadRight(length, '\0'));

    private static double[] Padded(double[] values) => [.. values, .. Enumerable.Repeat(1.0, 8 - values.Length)];

    private byte[] Whole(int width, params double[] values) =>
        Ordered(values, value => BitConverter.GetBytes((Int128)value)[..width]);

    private byte[] Real(int width, params double[] values) =>
        Ordered(values, value => width == 4 ? BitConverter.GetBytes((float)value) : BitConverter.GetBytes(value));

    private byte[] Ordered(double[] values, Func<double, byte[]> littleEndian) =>
        [.. values.Select(littleEndian).SelectMany(bytes => BigEndian ? Enumerable.Reverse(bytes) : bytes)];
}
