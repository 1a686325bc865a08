using System.Buffers.Binary;
using FmriSvm.IO.Files;
using FmriSvm.Learning.Pictures;
using StbImageSharp;

namespace FmriSvm.IO.Stimuli;

/// <summary>Reads PNG and JPEG pictures, going by their content.</summary>
internal static class PictureFile
{
    private const long MostPixels = 1 << 27;

    /// <summary>The picture's luma, with the weights of Rec. 709. Where it is transparent, mid-grey shows through.</summary>
    public static GreyPicture Read(string path)
    {
        using var content = new MemoryStream();
        using (var file = ContentStream.Open(path))
        {
            file.RequireAtMost(Limits.FileBytes);
            var head = file.Take(4);
            content.Write(
                StartsPicture(head)
                    ? head
                    : throw Fault.In(path, "This is not a PNG or JPEG picture. Convert it to one of those.")
            );
            file.CopyTo(content);
        }

        var image = Decode(path, content.ToArray());
        return GreyPicture.Create(image.Width, image.Height, (x, y) =>
        {
            var pixel = image.Data.AsSpan(4 * ((y * image.Width) + x), 4);
            var luma = ((0.2126 * pixel[0]) + (0.7152 * pixel[1]) + (0.0722 * pixel[2])) / 255;
            return double.Lerp(0.5, luma, pixel[3] / 255.0);
        });
    }

    public static bool StartsPicture(byte[] head) => head is [0x89, 0x50, 0x4E, 0x47, ..] or [0xFF, 0xD8, 0xFF, _, ..];

    private static ImageResult Decode(string path, byte[] bytes)
    {
        const string Damaged = "The picture is cut short or damaged, or uses a rare coding. Copy or save it again.";
        if (bytes[0] == 0xFF && !JpegEnds(bytes))
        {
            throw Fault.In(path, Damaged);
        }

        try
        {
            var size = ImageInfo.FromStream(new MemoryStream(bytes)) ?? throw Fault.In(path, Damaged);
            return (long)size.Width * size.Height <= MostPixels
                ? ImageResult.FromMemory(bytes, ColorComponents.RedGreenBlueAlpha)
                : throw Fault.In(
                    path,
                    Invariant($"The picture has {size.Width} x {size.Height} pixels, which is too many. Shrink it.")
                );
        }
        catch (Exception failure)
            when (failure is InvalidOperationException or ArgumentException or IndexOutOfRangeException)
        {
            throw Fault.In(path, Damaged, failure);
        }
    }

    /// <summary>
    /// Whether an end marker follows the first scan. The decoder would fill a cut picture with grey. Segments before the
    /// scan are stepped over, because a thumbnail in one has an end marker of its own.
    /// </summary>
    private static bool JpegEnds(ReadOnlySpan<byte> bytes)
    {
        var at = 2;
        while (at + 4 <= bytes.Length && bytes[at..] is not [0xFF, 0xDA, ..])
        {
            at += bytes[at..] is [0xFF, not (0xFF or 0), ..]
                ? 2 + BinaryPrimitives.ReadUInt16BigEndian(bytes[(at + 2)..])
                : 1;
        }

        return at < bytes.Length && bytes[at..].IndexOf((ReadOnlySpan<byte>)[0xFF, 0xD9]) >= 0;
    }
}
