using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;

namespace FmriSvm.Reports.Figures;

/// <summary>What a figure of a volume shows: the map's values in their colours, over an interpolated anatomy.</summary>
internal sealed class MapOverAnatomy(Volume map, Anatomy anatomy, ColourScale scale, bool isOriented)
    : Slicer(map, anatomy.Places, anatomy.Inside.Grid)
{
    public Anatomy Anatomy => anatomy;

    public ColourScale Scale => scale;

    /// <summary>Whether left and right are known.</summary>
    public bool IsOriented => isOriented;

    /// <summary>The longest of the extents along x, y and z.</summary>
    public double Diameter => Plane.All.Max(plane => Along(plane.Through).Length);

    /// <summary>The strongest voxel of each sign, the stronger first.</summary>
    public IEnumerable<Position> Peaks =>
        Voxels
            .GroupBy(voxel => voxel.Value > 0)
            .Select(side => side.MaxBy(voxel => Math.Abs(voxel.Value)))
            .OrderByDescending(voxel => Math.Abs(voxel.Value))
            .Select(voxel => voxel.Place);

    /// <summary>The figure of some slices.</summary>
    public Sheet Draw(Slice[] slices, PrintSize size, Execution execution)
    {
        var pictures = Array.ConvertAll(slices, slice => (slice.Across.Length, slice.Up.Length));
        var (sheet, frames) = Layout.Arrange(size, scale, pictures, (0.25, 1.2, 0.25, 1.7), leastWidth: 8);
        foreach (var (slice, frame) in slices.Zip(frames))
        {
            sheet.Picture(frame, Paint(slice), execution);
            var place = $"{slice.Plane.Axis} = {Sheet.Number(Math.Round(slice.Coordinate, 1))} mm";
            sheet.Text(place, frame.Middle, frame.Bottom + (1.1 * size.Em));
            if (isOriented)
            {
                sheet.Sides(slice.Plane.Sides, frame, inset: 0.1, frame.Top - (0.1 * size.Em));
            }
        }

        return sheet;
    }

    public override Painter Paint(Slice slice) => (across, up) => ColourAt(slice.At(across, up));

    protected override double Margin(Position axis) => 0.015 * Diameter;

    private Colour ColourAt(Position place) =>
        Map.Nearest(place) is not 0 and var value ? scale.Of(value) : anatomy.At(place);
}
