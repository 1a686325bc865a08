using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Reports.Figures;

/// <summary>A map on each hemisphere, from four sides, for print.</summary>
internal static class SurfaceFigure
{
    // No view needs more pixels across than this, however large the sheet.
    private const int MostColumns = 3000;

    /// <summary>Draws the values that are not zero. Sites where the background is zero have no data.</summary>
    public static Sheet Draw(
        Brainordinates layout,
        ImmutableArray<float> values,
        ImmutableArray<float> background,
        ColourScale scale,
        PrintSize size,
        Execution execution
    )
    {
        SurfaceView[] views = [.. SurfaceView.All(layout)];
        var pictures = Array.ConvertAll(views, view => view.Size);
        var (sheet, frames) = Layout.Arrange(size, scale, pictures, (0.4, 0.5, 0.4, 1.7), leastWidth: 10);
        Colour? Marked(int offset) => values[offset] == 0 ? null : scale.Of(values[offset]);
        foreach (var (view, frame) in views.Zip(frames))
        {
            var columns = Math.Clamp((int)(frame.Width / size.Pixel), 1, MostColumns);
            sheet.Picture(
                frame,
                view.Paint(columns, Marked, offset => background[offset] != 0, Colour.White),
                execution
            );
            sheet.Text(view.Title, frame.Middle, frame.Bottom + (1.1 * size.Em));
        }

        return sheet;
    }
}
