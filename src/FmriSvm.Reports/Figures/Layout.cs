namespace FmriSvm.Reports.Figures;

/// <summary>Puts pictures in rows, all at one scale, above a colour bar.</summary>
internal static class Layout
{
    /// <summary>The sheet with its colour bar drawn, and each picture's frame.</summary>
    /// <param name="size">Without a height, rows are as long as keeps the pictures legible. With one, they are as large as fits.</param>
    /// <param name="colours">The colour bar.</param>
    /// <param name="pictures">Each picture's width and height in the world's millimetres.</param>
    /// <param name="margin">Around each picture, in units of the lettering's size.</param>
    /// <param name="leastWidth">The narrowest that a picture may be, for the text that goes with it, in the same unit.</param>
    public static (Sheet Sheet, Frame[] Frames) Arrange(
        PrintSize size,
        ColourScale colours,
        (double Width, double Height)[] pictures,
        (double Left, double Top, double Right, double Bottom) margin,
        double leastWidth
    )
    {
        var em = size.Em;
        var (across, down, fixedHeight) = (
            em * (margin.Left + margin.Right),
            em * (margin.Top + margin.Bottom),
            em * ColourScale.Ems
        );
        var narrowest = pictures.Min(picture => picture.Width);

        // A single small picture is not blown up to fill a page.
        var largest = (size.Height ?? (0.45 * size.Width)) / pictures.Max(picture => picture.Height);
        double Scale((double Width, double Height)[][] rows) =>
            Math.Min(
                Math.Min(
                    largest,
                    rows.Min(row => (size.Width - (row.Length * across)) / row.Sum(picture => picture.Width))
                ),
                (size.Height - fixedHeight - (rows.Length * down)) / rows.Sum(row => row.Max(picture => picture.Height))
                    ?? double.MaxValue
            );
        var choices = Enumerable
            .Range(1, pictures.Length)
            .Select(count => pictures.Chunk((pictures.Length + count - 1) / count).ToArray())
            .ToArray();
        var chosen = (
            size.Height is null ? Array.Find(choices, rows => Scale(rows) * narrowest >= leastWidth * em) : null
        )
            ?? choices.MaxBy(Scale)
            ?? [];
        var scale = Scale(chosen);
        if (scale * pictures.Max(picture => picture.Width) < 0.7 * leastWidth * em)
        {
            throw size.TooSmall();
        }

        var needed = fixedHeight + chosen.Sum(row => down + (scale * row.Max(picture => picture.Height)));
        size.RequireFewPixels(size.Height ?? needed);
        var (sheet, frames) = (new Sheet(size, size.Height ?? needed), new List<Frame>());
        var top = (sheet.Height - needed) / 2;
        foreach (var row in chosen)
        {
            var (left, height) = (
                (size.Width - row.Sum(picture => across + (scale * picture.Width))) / 2,
                scale * row.Max(picture => picture.Height)
            );
            foreach (var picture in row)
            {
                frames.Add(
                    new(
                        left + (em * margin.Left),
                        top + (em * margin.Top) + height - (scale * picture.Height),
                        scale * picture.Width,
                        scale * picture.Height
                    )
                );
                left += across + (scale * picture.Width);
            }

            top += down + height;
        }

        colours.Draw(sheet, top);
        return (sheet, [.. frames]);
    }
}
