using System.Buffers.Binary;
using FmriSvm.Reports.Pages;
using StbImageWriteSharp;

namespace FmriSvm.Reports.Brains;

/// <summary>Pictures as PNG.</summary>
internal static class Png
{
    /// <summary>Encodes red, green and blue bytes, row by row from the top.</summary>
    public static byte[] Encode(byte[] pixels, int width)
    {
        using var stream = new MemoryStream();
        new ImageWriter().WritePng(pixels, width, pixels.Length / 3 / width, ColorComponents.RedGreenBlue, stream);
        return stream.ToArray();
    }

    /// <summary>Adds the chunk pHYs after the header, so that a page layout program gives the picture its size in print.</summary>
    public static byte[] WithResolution(byte[] png, int dotsPerInch)
    {
        const int HeaderEnd = 33;
        byte[] chunk = [0, 0, 0, 9, .. "pHYs"u8, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0];
        var perMetre = (int)Math.Round(dotsPerInch / 0.0254);
        BinaryPrimitives.WriteInt32BigEndian(chunk.AsSpan(8), perMetre);
        BinaryPrimitives.WriteInt32BigEndian(chunk.AsSpan(12), perMetre);

        // The CRC-32 of the chunk's name and data.
        var crc = uint.MaxValue;
        foreach (var value in chunk.AsSpan(4..^4))
        {
            crc ^= value;
            for (var bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * 0xEDB88320);
            }
        }

        BinaryPrimitives.WriteUInt32BigEndian(chunk.AsSpan(^4), ~crc);
        return [.. png.AsSpan(..HeaderEnd), .. chunk, .. png.AsSpan(HeaderEnd..)];
    }

    /// <summary>The picture as the value of a src attribute.</summary>
    public static Html Address(byte[] png) => Html.Trusted($"data:image/png;base64,{Convert.ToBase64String(png)}");
}
