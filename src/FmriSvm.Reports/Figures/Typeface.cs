using static StbTrueTypeSharp.StbTrueType;

namespace FmriSvm.Reports.Figures;

/// <summary>The figures' typeface: how wide a text is, and which pixels it covers.</summary>
internal static unsafe class Typeface
{
    private static readonly stbtt_fontinfo Font = Load();

    /// <summary>Whether the typeface has every letter of a text.</summary>
    public static bool Has(string text) =>
        text.EnumerateRunes().All(letter => stbtt_FindGlyphIndex(Font, letter.Value) != 0);

    /// <summary>The width of a text, in the unit of <paramref name="size"/>.</summary>
    public static double Width(string text, double size) =>
        size * text.EnumerateRunes().Sum(letter => Advance(letter.Value));

    /// <summary>Calls <c>cover(column, row, share)</c> for the pixels of a text whose baseline starts at (x, y).</summary>
    public static void Draw(string text, double size, double x, int y, Action<int, int, double> cover)
    {
        var scale = stbtt_ScaleForMappingEmToPixels(Font, (float)size);
        foreach (var letter in text.EnumerateRunes())
        {
            int left,
                top,
                right,
                bottom;
            var (column, shift) = ((int)Math.Floor(x), (float)(x - Math.Floor(x)));
            stbtt_GetCodepointBitmapBoxSubpixel(
                Font,
                letter.Value,
                scale,
                scale,
                shift,
                0,
                &left,
                &top,
                &right,
                &bottom
            );
            var (width, height) = (right - left, bottom - top);
            var shares = new byte[width * height];
            fixed (byte* pixels = shares)
            {
                stbtt_MakeCodepointBitmapSubpixel(
                    Font,
                    pixels,
                    width,
                    height,
                    width,
                    scale,
                    scale,
                    shift,
                    0,
                    letter.Value
                );
            }

            for (var k = 0; k < shares.Length; k++)
            {
                cover(column + left + (k % width), y + top + (k / width), shares[k] / 255.0);
            }

            x += size * Advance(letter.Value);
        }
    }

    private static double Advance(int letter)
    {
        int advance,
            bearing;
        stbtt_GetCodepointHMetrics(Font, letter, &advance, &bearing);
        return advance * stbtt_ScaleForMappingEmToPixels(Font, 1);
    }

    private static stbtt_fontinfo Load()
    {
        using var stream = typeof(Typeface).Assembly.GetManifestResourceStream("Inter.ttf")
            ?? throw new InvalidOperationException("The build has no typeface.");
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return CreateFont(bytes, 0);
    }
}
