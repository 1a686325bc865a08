using System.Buffers.Binary;
using System.IO.Compression;
using System.Numerics.Tensors;
using FmriSvm.Reports.Pages;
using StbImageWriteSharp;

namespace FmriSvm.Reports.Figures;

/// <summary>Pictures as PNG.</summary>
internal static class Png
{
    /// <summary>Encodes red, green and blue bytes, row by row from the top.</summary>
    public static byte[] Encode(byte[] pixels, int width)
    {
        // Each row is stored as its difference from the one above, which is PNG's filter 2. Trying all five filters on each row,
        // as libraries do, would take most of a report's time.
        var (length, row) = (3 * width, new byte[1 + (3 * width)]);
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, new ZLibCompressionOptions { CompressionLevel = 4 }))
        {
            row[0] = 2;
            for (var start = 0; start < pixels.Length; start += length)
            {
                ReadOnlySpan<byte> above = start == 0 ? new byte[length] : pixels.AsSpan(start - length, length);
                TensorPrimitives.Subtract(pixels.AsSpan(start, length), above, row.AsSpan(1));
                zlib.Write(row);
            }
        }

        // After the size, the header says: 8 bits for each of three colours, and no interlacing.
        return
        [
            0x89,
            .. "PNG\r\n\x1A\n"u8,
            .. Chunk([.. "IHDR"u8, .. Number(width), .. Number(pixels.Length / length), 8, 2, 0, 0, 0]),
            .. Chunk([.. "IDAT"u8, .. packed.ToArray()]),
            .. Chunk([.. "IEND"u8]),
        ];
    }

    /// <summary>Adds the chunk pHYs after the header, so that a page layout program gives the picture its size in print.</summary>
    public static byte[] WithResolution(byte[] png, int dotsPerInch)
    {
        const int HeaderEnd = 33;
        var perMetre = Number((int)Math.Round(dotsPerInch / 0.0254));
        return
        [
            .. png.AsSpan(..HeaderEnd),
            .. Chunk([.. "pHYs"u8, .. perMetre, .. perMetre, 1]),
            .. png.AsSpan(HeaderEnd..),
        ];
    }

    /// <summary>The picture as the value of a src attribute.</summary>
    public static Html Address(byte[] png) => Html.Trusted($"data:image/png;base64,{Convert.ToBase64String(png)}");

    /// <summary>A chunk's name and data, between the length of the data and the checksum of both.</summary>
    private static unsafe byte[] Chunk(byte[] named)
    {
        fixed (byte* start = named)
        {
            return
            [
                .. Number(named.Length - 4),
                .. named,
                .. Number((int)StbImageWrite.stbiw__crc32(start, named.Length)),
            ];
        }
    }

    private static byte[] Number(int value)
    {
        var bytes = new byte[4];
        BinaryPrimitives.WriteInt32BigEndian(bytes, value);
        return bytes;
    }
}
