using System.Buffers.Binary;
using FmriSvm.Reports.Pages;
using StbImageWriteSharp;

namespace FmriSvm.Reports.Figures;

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
    public static unsafe byte[] WithResolution(byte[] png, int dotsPerInch)
    {
        const int HeaderEnd = 33;
        byte[] chunk = [0, 0, 0, 9, .. "pHYs"u8, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0];
        var perMetre = (int)Math.Round(dotsPerInch / 0.0254);
        BinaryPrimitives.WriteInt32BigEndian(chunk.AsSpan(8), perMetre);
        BinaryPrimitives.WriteInt32BigEndian(chunk.AsSpan(12), perMetre);

        // The checksum covers the chunk's name and data.
        fixed (byte* name = &chunk[4])
        {
            BinaryPrimitives.WriteUInt32BigEndian(chunk.AsSpan(^4), StbImageWrite.stbiw__crc32(name, chunk.Length - 8));
        }

        return [.. png.AsSpan(..HeaderEnd), .. chunk, .. png.AsSpan(HeaderEnd..)];
    }

    /// <summary>The picture as the value of a src attribute.</summary>
    public static Html Address(byte[] png) => Html.Trusted($"data:image/png;base64,{Convert.ToBase64String(png)}");
}
