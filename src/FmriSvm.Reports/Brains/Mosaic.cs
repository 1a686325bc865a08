using System.Collections.Concurrent;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Reports.Figures;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Brains;

/// <summary>Slices of a map as plain pictures, which need neither scripts nor WebGL. No voxel is interpolated.</summary>
internal sealed class Mosaic(Overlay overlay)
    : Slicer(
        new(overlay.Mask.Grid, ImmutableArray.CreateRange(overlay.Levels, level => level == 0 ? 0f : 1)),
        EndsOfRows(overlay.Mask),
        overlay.Mask.Grid
    )
{
    public const int MostSlices = 12;

    // A contrast's preview repeats several slices of its report.
    private readonly ConcurrentDictionary<Slice, Html> tiles = [];

    private Grid Grid => overlay.Mask.Grid;

    /// <summary>Draws the slices through the first few peaks, and fills up with others.</summary>
    public Html Draw(IEnumerable<Position> peaks, int most) =>
        $"""<div class="mosaic">{Html.Each(Choose(MainPlane, most, peaks.Take(most / 2)), slice => tiles.GetOrAdd(slice, Tile))}</div>""";

    public override Painter Paint(Slice slice) =>
        (across, up) =>
            Map.OffsetAt(slice.At(across, up)) is >= 0 and var offset ? overlay.ColourAt(offset) : Colour.Grey(0);

    // A whole number of voxels, so that pixels and voxels stay in step.
    protected override double Margin(Position axis) => Spacing(axis) * (int)(Along(axis).Length / Spacing(axis) / 15);

    /// <summary>In any direction, a mask reaches no further than the ends of its unbroken rows of voxels do.</summary>
    private static Position[] EndsOfRows(Mask mask)
    {
        var (offsets, length) = (mask.Offsets, mask.Grid.SizeX);
        bool IsEnd(int k) =>
            k == 0 || k == offsets.Length - 1 || offsets[k + 1] - offsets[k - 1] > 2 || (offsets[k] + 1) % length < 2;
        return Array.ConvertAll(Indexing.Where(mask.Count, IsEnd), mask.PositionOf);
    }

    private double Spacing(Position axis) => 2 * Grid.Reach(axis);

    private Html Tile(Slice slice)
    {
        // A voxel gets one pixel. If the voxels lie askew, each gets several, so that none is missed.
        int Pixels(Extent extent, Position axis) =>
            (int)Math.Round(extent.Length / Spacing(axis))
            * (Grid.Affine.Steps().Any(step => step.Cross(axis).Length < 1e-4) ? 1 : 2);
        var (plane, oriented) = (slice.Plane, overlay.Space.IsOriented);
        var picture = Picture.Of(
            Pixels(slice.Across, plane.Across),
            Pixels(slice.Up, plane.Up),
            Paint(slice),
            Execution.Sequential
        );
        var (i, j, k) = Grid.Affine.Nearest(slice.At(0.5, 0.5));
        var place = oriented
            ? Invariant($"{plane.Axis} = {Math.Round(slice.Coordinate, 1, MidpointRounding.AwayFromZero) + 0}")
            : Invariant($"{"ijk"[plane.Index]} = {new[] { i, j, k }[plane.Index]}");
        var sides = oriented ? plane.Sides : "  ";
        return $"""
            <figure><img alt="The slice at {place}" style="aspect-ratio:{slice.Across.Length
                / slice.Up.Length:0.###}" src="{picture.Address}">
            <figcaption><b>{sides[0]}</b> {place} <b>{sides[1]}</b></figcaption></figure>
            """;
    }
}
