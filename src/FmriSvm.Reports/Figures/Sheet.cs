using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Figures;

/// <summary>The size of a figure in print.</summary>
/// <param name="Width">In millimetres.</param>
/// <param name="Height">In millimetres; null for the height that the content needs.</param>
/// <param name="Dpi">Pixels for each inch.</param>
/// <param name="Points">The size of the lettering.</param>
internal sealed record PrintSize(double Width, double? Height, int Dpi, double Points)
{
    private const double MostPixels = 2e8;

    /// <summary>The size of the lettering in millimetres, which is also the unit of margins.</summary>
    public double Em => Points * 25.4 / 72;

    /// <summary>The side of a pixel in millimetres.</summary>
    public double Pixel => 25.4 / Dpi;

    /// <summary>Refuses a sheet of this height in millimetres, if it would not fit in memory.</summary>
    public void RequireFewPixels(double height)
    {
        if (Width * height / Pixel / Pixel > MostPixels)
        {
            throw new InvalidInputException(
                Invariant(
                    $"A figure of {Width} by {height:0} mm at {Dpi} dots per inch passes the limit of {MostPixels:N0} pixels. Give a lower --dpi."
                )
            );
        }
    }

    public InvalidInputException TooSmall() =>
        new(
            Invariant(
                $"A figure of {Width} mm{(Height is { } height ? Invariant($" by {height} mm") : "")} has no room for these pictures with lettering of {Points} points. Make it larger, or give a smaller --font-size or fewer slices."
            )
        );
}

/// <summary>A rectangle on a sheet, in millimetres from the top left corner.</summary>
internal readonly record struct Frame(double Left, double Top, double Width, double Height)
{
    public double Right => Left + Width;

    public double Bottom => Top + Height;

    public double Middle => Left + (Width / 2);
}

/// <summary>A white page that collects pictures, lines and text, and gives the same drawing as PNG and as SVG.</summary>
internal sealed class Sheet(PrintSize size, double height)
{
    private const double LineWidth = 0.17;

    private readonly List<(int Left, int Top, Picture Picture)> pictures = [];
    private readonly List<Frame> lines = [];
    private readonly List<(string Text, double X, double Y, double Anchor, double Size)> texts = [];

    public PrintSize Size => size;

    public double Height => height;

    /// <summary>Fills a frame.</summary>
    public void Picture(Frame frame, Painter paint, Execution execution)
    {
        var (left, top) = (Pixels(frame.Left), Pixels(frame.Top));
        var (columns, rows) = (Math.Max(1, Pixels(frame.Right) - left), Math.Max(1, Pixels(frame.Bottom) - top));
        pictures.Add((left, top, Figures.Picture.Of(columns, rows, paint, execution)));
    }

    /// <summary>A horizontal or vertical line from a point to the right or downwards.</summary>
    public void Line(double x, double y, double across, double down) =>
        lines.Add(new(x - (LineWidth / 2), y - (LineWidth / 2), across + LineWidth, down + LineWidth));

    /// <summary>Text on the baseline y. The anchor says what lies at x: 0 its start, 0.5 its middle, 1 its end.</summary>
    public void Text(string text, double x, double y, double anchor = 0.5, double scale = 1) =>
        texts.Add((text, x, y, anchor, scale * size.Em));

    /// <summary>Two letters over the left and right edges of a frame, moved in by a share of its width.</summary>
    public void Sides(string letters, Frame frame, double inset, double y)
    {
        Text(letters[..1], frame.Left + (inset * frame.Width), y, anchor: 0);
        Text(letters[1..], frame.Right - (inset * frame.Width), y, anchor: 1);
    }

    public byte[] ToPng()
    {
        var (columns, rows) = (Pixels(size.Width), Pixels(height));
        var page = new byte[3 * columns * rows];
        Array.Fill(page, byte.MaxValue);
        Span<byte> At(int column, int row) =>
            (uint)column < columns && (uint)row < rows ? page.AsSpan(3 * ((row * columns) + column), 3) : new byte[3];
        void Cover(int column, int row, double share)
        {
            var pixel = At(column, row);
            new Colour(pixel[0], pixel[1], pixel[2]).Towards(Colour.Ink, share).Write(pixel);
        }

        foreach (var (left, top, (width, _, pixels)) in pictures)
        {
            for (var k = 0; k < pixels.Length / 3; k++)
            {
                pixels.AsSpan(3 * k, 3).CopyTo(At(left + (k % width), top + (k / width)));
            }
        }

        foreach (var line in lines)
        {
            var (across, down) = (Math.Max(1, Pixels(line.Width)), Math.Max(1, Pixels(line.Height)));
            for (var k = 0; k < across * down; k++)
            {
                Cover(Pixels(line.Left) + (k % across), Pixels(line.Top) + (k / across), 1);
            }
        }

        foreach (var (text, x, y, anchor, em) in texts)
        {
            Typeface.Draw(
                text,
                em / size.Pixel,
                (x - (anchor * Typeface.Width(text, em))) / size.Pixel,
                Pixels(y),
                Cover
            );
        }

        return Png.WithResolution(Png.Encode(page, columns), size.Dpi);
    }

    /// <summary>Text and lines stay editable. Brains and the colour bar are embedded pictures at the sheet's resolution.</summary>
    public string ToSvg()
    {
        Html Picture((int Left, int Top, Picture Own) p) =>
            $"""<image x="{p.Left * size.Pixel:0.###}" y="{p.Top * size.Pixel:0.###}" width="{p.Own.Columns * size.Pixel:0.###}" height="{p.Own.Rows * size.Pixel:0.###}" preserveAspectRatio="none" xlink:href="{p.Own.Address}"/>""";
        Html Line(Frame line) =>
            $"""<rect x="{line.Left:0.###}" y="{line.Top:0.###}" width="{line.Width:0.###}" height="{line.Height:0.###}"/>""";
        Html Text((string Text, double X, double Y, double Anchor, double Size) t) =>
            $"""<text x="{t.X:0.###}" y="{t.Y:0.###}" font-size="{t.Size:0.###}" text-anchor="{(t.Anchor == 0 ? "start" : t.Anchor == 1 ? "end" : "middle")}">{t.Text}</text>""";
        Html svg = $"""
            <svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{size.Width:0.##}mm" height="{height:0.##}mm" viewBox="0 0 {size.Width:0.##} {height:0.##}">
            <rect width="100%" height="100%" fill="#fff"/>
            {Html.Each(pictures, Picture)}
            <g fill="#1e1e1e" font-family="Inter, Helvetica, Arial, sans-serif">
            {Html.Each(lines, Line)}
            {Html.Each(texts, Text)}
            </g>
            </svg>

            """;
        return svg.ToString();
    }

    /// <summary>A number as print has it, with a true minus sign.</summary>
    public static string Number(double value, string format = "G6") =>
        (value + 0).ToString(format, System.Globalization.CultureInfo.InvariantCulture).Replace('-', '−');

    private int Pixels(double millimetres) => (int)Math.Round(millimetres / size.Pixel);
}
