using FmriSvm.IO.Stimuli;
using StbImageWriteSharp;

namespace FmriSvm.Tests.Decoding;

public sealed class PictureFileTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static byte[] Encoded(int width, int height, byte[] pixels, bool jpeg = false)
    {
        using var stream = new MemoryStream();
        var channels = (ColorComponents)(pixels.Length / (width * height));
        if (jpeg)
        {
            new ImageWriter().WriteJpg(pixels, width, height, channels, stream, 95);
        }
        else
        {
            new ImageWriter().WritePng(pixels, width, height, channels, stream);
        }

        return stream.ToArray();
    }

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Colours_become_luma_and_transparency_grey_row_by_row()
    {
        var picture = PictureFile.Read(
            scratch.Write("a.png", Encoded(2, 2, [255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 0]))
        );
        Assert.Equal([0.2126f, 0.7152f, 0.0722f, 0.5f], [picture[0, 0], picture[1, 0], picture[0, 1], picture[1, 1]]);
    }

    [Fact]
    public void A_JPEG_is_read_whatever_its_name()
    {
        var picture = PictureFile.Read(scratch.Write("a.png", Ramp(jpeg: true)));
        Assert.Equal((64, 48), (picture.Width, picture.Height));
        Assert.Equal(160 / 255.0, picture[40, 7], 0.02);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_picture_that_is_cut_anywhere_in_its_data_is_refused_by_name(bool jpeg)
    {
        var whole = Ramp(jpeg);
        for (var length = 0; length < whole.Length - 20; length += 7)
        {
            var path = scratch.Write("cut", whole[..length]);
            Assert.StartsWith(path, Assert.Throws<InvalidInputException>(() => PictureFile.Read(path)).Message);
        }
    }

    [Property(MaxTest = 300)]
    public void A_damaged_picture_is_read_or_refused(bool jpeg, ulong seed)
    {
        var (bytes, random) = (Ramp(jpeg), new FmriSvm.Learning.Sampling.SplitMix64(seed));
        bytes[random.NextIndex(bytes.Length)] ^= (byte)(1 << random.NextIndex(8));
        var failure = Record.Exception(() => PictureFile.Read(scratch.Write("damaged", bytes)));
        Assert.True(failure is null or InvalidInputException, $"{failure}");
    }

    [Fact]
    public void Another_format_and_a_header_that_promises_too_much_are_refused()
    {
        string Refusal(byte[] bytes) =>
            Assert.Throws<InvalidInputException>(() => PictureFile.Read(scratch.Write("a.png", bytes))).Message;
        var huge = Ramp(jpeg: false);
        huge[18] = huge[22] = 0x40;
        Assert.Contains("16448 x 16432 pixels", Refusal(huge));
        Assert.Contains("not a PNG or JPEG", Refusal("GIF89a and so on"u8.ToArray()));
    }

    private static byte[] Ramp(bool jpeg) =>
        Encoded(64, 48, [.. Enumerable.Range(0, 64 * 48 * 3).Select(i => (byte)(i / 3 % 64 * 4))], jpeg);
}
