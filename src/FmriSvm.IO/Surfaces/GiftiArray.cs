using System.IO.Compression;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;

namespace FmriSvm.IO.Surfaces;

/// <summary>One DataArray of a GIFTI file, decoded.</summary>
/// <param name="Element">Its attributes and metadata.</param>
/// <param name="Columns">The values, a column at a time. A row is a vertex or a triangle.</param>
/// <param name="External">The file that held the values, if it was another.</param>
internal sealed record GiftiArray(XmlElement Element, float[][] Columns, string? External)
{
    /// <summary>What the array holds, such as POINTSET or TIME_SERIES.</summary>
    public string Intent => (Element.Optional("Intent") ?? "").Replace("NIFTI_INTENT_", "", StringComparison.Ordinal);

    public int Rows => Columns[0].Length;

    /// <summary>Decodes any of the four encodings, in either byte order and either order of indices.</summary>
    public static GiftiArray Of(string path, XmlElement array)
    {
        var rank = array.Whole("Dimensionality", 1, 2);
        var (rows, columns) = (
            (int)array.Whole("Dim0", 1, 2 * Limits.Vertices),
            rank == 1 ? 1 : (int)array.Whole("Dim1", 1, Limits.Volumes)
        );
        var type = VoxelType.Named(path, array["DataType"]);
        var count =
            (long)rows * columns * type.Width <= Limits.XmlText
                ? rows * columns
                : throw Fault.In(
                    path,
                    Invariant(
                        $"An array of {rows:N0} x {columns:N0} values passes the limit of {Limits.XmlText:N0} bytes."
                    )
                );

        // Only a file beside this one is read, whatever folder the name leads to.
        var external =
            array["Encoding"] == "ExternalFileBinary"
                ? Path.Combine(
                    Path.GetDirectoryName(path) ?? "",
                    Path.GetFileName(array["ExternalFileName"].Replace('\\', '/'))
                )
                : null;
        var values =
            array["Encoding"] == "ASCII"
                ? array.One("Data").TakeNumbers<float>(count)
                : Binary(path, array, type, count, external);
        var (down, across) = array.Optional("ArrayIndexingOrder") == "ColumnMajorOrder" ? (1, rows) : (columns, 1);
        float[] Column(int k)
        {
            var column = new float[rows];
            for (var row = 0; row < rows; row++)
            {
                column[row] = values[(row * down) + (k * across)];
            }

            return column;
        }

        return new(array, columns == 1 ? [values] : [.. Enumerable.Range(0, columns).Select(Column)], external);
    }

    private static float[] Binary(string path, XmlElement array, VoxelType type, int count, string? external)
    {
        var length = count * type.Width;
        var stored = array["Encoding"] switch
        {
            _ when external is not null => FromFile(
                path,
                external,
                array.Optional("ExternalFileOffset") is [_, ..] ? array.Whole("ExternalFileOffset", 0, 1L << 50) : 0,
                length
            ),
            "Base64Binary" => FromBase64(path, array),
            "GZipBase64Binary" => Inflated(path, FromBase64(path, array), length),
            var other => throw Fault.In(path, $"The encoding {Fault.Quote(other)} is unknown."),
        };
        if (stored.Length != length)
        {
            throw Fault.In(
                path,
                Invariant(
                    $"An array does not hold the {count:N0} values that it promises. Copy or download the file again."
                )
            );
        }

        var values = new float[count];
        type.Convert(type.InMachineOrder(stored, array.Optional("Endian") == "BigEndian"), 1, 0, values);
        return values;
    }

    private static byte[] FromBase64(string path, XmlElement array)
    {
        try
        {
            return Convert.FromBase64String(array.One("Data").TakeText());
        }
        catch (FormatException failure)
        {
            throw Fault.In(path, "An array is not valid base64. Copy or download the file again.", failure);
        }
    }

    /// <summary>Inflates at most one byte more than is promised. Despite the encoding's name, nearly all writers use zlib.</summary>
    private static byte[] Inflated(string path, byte[] packed, int length)
    {
        var stored = new byte[Math.Min(length, (long)ContentStream.LargestExpansion * packed.Length) + 1];
        try
        {
            using var source = new MemoryStream(packed);
            using Stream plain = packed is [0x1F, 0x8B, ..]
                ? new GZipStream(source, CompressionMode.Decompress)
                : new ZLibStream(source, CompressionMode.Decompress);
            return stored[..plain.ReadAtLeast(stored, stored.Length, throwOnEndOfStream: false)];
        }
        catch (Exception failure) when (failure is InvalidDataException or IOException)
        {
            throw Fault.In(path, "A compressed array is damaged. Copy or download the file again.", failure);
        }
    }

    private static byte[] FromFile(string path, string external, long offset, int length)
    {
        var available = File.Exists(external)
            ? new FileInfo(external).Length - offset
            : throw Fault.In(
                path,
                $"Its values are in {Fault.Quote(Path.GetFileName(external))}, which is not beside it."
            );
        if (available < length)
        {
            return [];
        }

        var stored = new byte[length];
        using var file = File.OpenRead(external);
        file.Position = offset;
        file.ReadExactly(stored);
        return stored;
    }
}
