using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Brains;

/// <summary>A map on each hemisphere, from the side and from the middle, for a report.</summary>
internal static class SurfacePictures
{
    private const int LongerSide = 640;

    public static Html Draw(Overlay overlay, Brainordinates layout)
    {
        var analysed = overlay.Mask.Unmask(_ => true);
        Colour? Marked(int offset)
        {
            Span<byte> pixel = stackalloc byte[3];
            overlay.Paint(offset, pixel);
            return overlay.Levels[offset] == 0 ? null : new(pixel[0], pixel[1], pixel[2]);
        }

        Html Picture(SurfaceView view)
        {
            var perMillimetre = LongerSide / Math.Max(view.Size.Width, view.Size.Height);
            var (columns, rows) = ((int)(perMillimetre * view.Size.Width), (int)(perMillimetre * view.Size.Height));
            var (paint, pixels) = (
                view.Paint(columns, Marked, offset => analysed[offset], Colour.Grey(0)),
                new byte[3 * columns * rows]
            );
            for (var k = 0; k < columns * rows; k++)
            {
                paint(((k % columns) + 0.5) / columns, 1 - (((k / columns) + 0.5) / rows)).Write(pixels.AsSpan(3 * k));
            }

            return $"""<figure><img alt="The map on the surface: {view.Title}" src="{Png.Address(Png.Encode(pixels, columns))}"><figcaption>{view.Title}</figcaption></figure>""";
        }

        return $"""<div class="mosaic surface">{Html.Each(SurfaceView.All(layout), Picture)}</div>""";
    }
}
