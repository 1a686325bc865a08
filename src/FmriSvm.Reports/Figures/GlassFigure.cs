using FmriSvm.Imaging.Geometry;
using FmriSvm.Reports.Charts;

namespace FmriSvm.Reports.Figures;

/// <summary>
/// A glass brain: along each line of sight, the map's value of the largest size, with its sign. The outline and the faint
/// folds come from the anatomy, so the figure suits any template, species or single head.
/// </summary>
internal static class GlassFigure
{
    private const double OutlineMillimetres = 0.2;
    private const double Small = 0.85;

    public static Sheet Draw(MapOverAnatomy scene, PrintSize size, Execution execution)
    {
        // Each side view shows its own half of the head.
        var x = scene.Along(Plane.Sagittal.Through);
        var middle = Math.Abs(x.At(0.5)) < 0.05 * x.Length ? 0 : x.At(0.5);
        View[] views =
        [
            new(Plane.Sagittal, new(x.Low, middle), FromAbove: false, Mirrored: true, "Left"),
            new(Plane.Sagittal, new(middle, x.High), FromAbove: true, Mirrored: false, "Right"),
            new(Plane.Coronal, scene.Along(Plane.Coronal.Through), FromAbove: false, Mirrored: false, ""),
            new(Plane.Axial, scene.Along(Plane.Axial.Through), FromAbove: true, Mirrored: false, ""),
        ];
        (double, double)[] pictures =
        [
            .. views.Select(view => (scene.Shown(view.Plane.Across).Length, scene.Shown(view.Plane.Up).Length)),
        ];
        var (sheet, frames) = Layout.Arrange(size, scene.Scale, pictures, (2.4, 1.5, 0.5, 2.9), leastWidth: 8);
        foreach (var (view, frame) in views.Zip(frames))
        {
            var (across, up) = (scene.Shown(view.Plane.Across), scene.Shown(view.Plane.Up));
            var projection = new Projection(scene, view.Plane, view.Depth, view.FromAbove, execution);
            var scale = across.Length / frame.Width;
            Colour Paint(double right, double high)
            {
                var (a, u) = (across.At(view.Mirrored ? 1 - right : right), up.At(high));
                var (edge, value) = (projection.DistanceInside(a, u) / scale, projection.Strongest(a, u));
                var under =
                    value != 0 ? scene.Scale.Of(value)
                    : edge > 0 ? Colour.Grey(195 + (60 * projection.Brightness(a, u)))
                    : Colour.White;
                return under.Towards(Colour.Grey(70), 0.5 + (((OutlineMillimetres / 2) - Math.Abs(edge)) / size.Pixel));
            }

            sheet.Picture(frame, Paint, execution);
            DrawAxes(sheet, frame, view, across, up);
            if (scene.IsOriented)
            {
                var (y, sides) = (frame.Top - (0.3 * size.Em), view.Plane.Sides);
                sheet.Sides(view.Mirrored ? $"{sides[1]}{sides[0]}" : sides, frame, inset: 0.08, y);
                sheet.Text(view.Title, frame.Middle, y);
            }
        }

        return sheet;
    }

    private static void DrawAxes(Sheet sheet, Frame frame, View view, Extent across, Extent up)
    {
        var em = sheet.Size.Em;
        static char Name(Position axis) => Plane.All.First(plane => plane.Through == axis).Axis;

        // Ticks this far apart leave room for the numbers.
        var least = 2.3 * em * across.Length / frame.Width;
        IEnumerable<(string Text, double Share)> Ticks(Extent extent) =>
            new Axis(extent.Low, extent.High)
                .TicksApart(least)
                .Select(tick => (Sheet.Number(tick), (tick - extent.Low) / extent.Length));

        sheet.Line(frame.Left, frame.Bottom, frame.Width, 0);
        sheet.Line(frame.Left, frame.Top, 0, frame.Height);
        foreach (var (text, share) in Ticks(across))
        {
            var x = frame.Left + (frame.Width * (view.Mirrored ? 1 - share : share));
            sheet.Line(x, frame.Bottom, 0, 0.25 * em);
            sheet.Text(text, x, frame.Bottom + (1.15 * em), scale: Small);
        }

        foreach (var (text, share) in Ticks(up))
        {
            var y = frame.Bottom - (frame.Height * share);
            sheet.Line(frame.Left - (0.25 * em), y, 0.25 * em, 0);
            sheet.Text(text, frame.Left - (0.4 * em), y + (0.3 * em), anchor: 1, scale: Small);
        }

        sheet.Text($"{Name(view.Plane.Across)} (mm)", frame.Middle, frame.Bottom + (2.3 * em), scale: Small);
        sheet.Text($"{Name(view.Plane.Up)}", frame.Left - (0.4 * em), frame.Top - (0.3 * em), anchor: 1, scale: Small);
    }

    private sealed record View(Plane Plane, Extent Depth, bool FromAbove, bool Mirrored, string Title);
}
