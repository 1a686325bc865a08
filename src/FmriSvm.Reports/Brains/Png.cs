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

    /// <summary>The picture as the value of a src attribute.</summary>
    public static Html Address(byte[] png) => Html.Trusted($"data:image/png;base64,{Convert.ToBase64String(png)}");
}
