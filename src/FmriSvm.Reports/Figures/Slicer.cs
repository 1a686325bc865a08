using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;

namespace FmriSvm.Reports.Figures;

/// <summary>A rectangle in a plane, at a position in millimetres along the direction of view.</summary>
internal readonly record struct Slice(Plane Plane, double Position, Extent Across, Extent Up)
{
    /// <summary>Where its middle lies on the world's axis that names the plane.</summary>
    public double Coordinate => At(0.5, 0.5).Dot(Plane.All[Plane.Index].Through);

    /// <summary>The place at some shares of its width and height, from the lower left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Position At(double across, double up) => Plane.At(Across.At(across), Up.At(up), Position);
}

/// <summary>A map in a head, which reports and figures cut into slices. The map is not interpolated, so each voxel keeps its place and value.</summary>
/// <param name="map">The values to draw, and zero elsewhere.</param>
/// <param name="head">The centres of the head's voxels.</param>
/// <param name="headGrid">Their grid.</param>
internal abstract class Slicer(Volume map, IEnumerable<Position> head, Grid headGrid)
{
    private readonly ConcurrentDictionary<Position, Extent> extents = [];

    public Volume Map => map;

    /// <summary>The voxels that are drawn.</summary>
    public ImmutableArray<(Position Place, float Value)> Voxels { get; } = [.. map.Voxels];

    /// <summary>The axial plane; but a scan of one slice is seen in its own, however that is tilted.</summary>
    public Plane MainPlane =>
        Plane.OfSingleSlice(map.Grid)
        ?? Plane.All.LastOrDefault(plane => Along(plane.Through).Length < 3 * map.Grid.Reach(plane.Through))
        ?? Plane.Axial;

    /// <summary>How far the head and the map extend along a direction.</summary>
    public Extent Along(Position axis) =>
        extents.GetOrAdd(axis, _ =>
            Extent
                .Of(head.Concat(Voxels.Select(voxel => voxel.Place)).Select(place => place.Dot(axis)))
                .Widened(Math.Max(map.Grid.Reach(axis), headGrid.Reach(axis)))
        );

    /// <summary>The slice through the whole head, with a margin.</summary>
    public Slice Cut(Plane plane, double position) => new(plane, position, Shown(plane.Across), Shown(plane.Up));

    /// <summary>The stretch of a direction that a picture shows.</summary>
    public Extent Shown(Position axis) => Along(axis).Widened(Margin(axis));

    /// <summary>The picture of a slice.</summary>
    public abstract Painter Paint(Slice slice);

    /// <summary>
    /// Slices through some peaks, then those that show most of the map, no two close together. Any that are left go into the
    /// widest gaps.
    /// </summary>
    public IEnumerable<Slice> Choose(Plane plane, int count, IEnumerable<Position> peaks)
    {
        // An anatomy may reach far beyond the scan, down the neck.
        var (axis, grid) = (plane.Through, map.Grid);
        var (whole, scan) = (
            Along(axis),
            Extent.Of(grid.Corners.Select(corner => grid.Affine.Apply(corner).Dot(axis)))
        );
        var extent = new Extent(Math.Max(whole.Low, scan.Low), Math.Min(whole.High, scan.High));
        var (step, origin) = (2 * grid.Reach(axis), grid.Affine.Origin.Dot(axis));
        double Snapped(double position) => origin + (step * Math.Round((position - origin) / step));
        var fullest = Voxels
            .AggregateBy(voxel => Snapped(voxel.Place.Dot(axis)), 0.0, (sum, voxel) => sum + Math.Abs(voxel.Value))
            .OrderByDescending(slice => slice.Value)
            .Select(slice => slice.Key);

        List<double> chosen = [];
        double Gap(double position) =>
            chosen.Select(other => Math.Abs(other - position)).DefaultIfEmpty(double.MaxValue).Min();
        var apart = Math.Max(0.9 * step, 0.6 * extent.Length / (count + 1));

        // Each candidate is judged when its turn comes, against those that are chosen by then.
        var wanted = peaks.Select(peak => peak.Dot(axis)).Where(position => Gap(position) > step / 2);
        foreach (var position in wanted.Concat(fullest.Where(position => Gap(position) >= apart)).Take(count))
        {
            chosen.Add(position);
        }

        double[] spare = [.. Enumerable.Range(1, 99).Select(percent => Snapped(extent.At(percent / 100.0))).Distinct()];
        double Room(double position) =>
            Math.Min(Gap(position), Math.Min(position - extent.Low, extent.High - position));
        while (chosen.Count < count && Array.FindAll(spare, position => Gap(position) > step / 2) is [_, ..] free)
        {
            chosen.Add(free.MaxBy(Room));
        }

        return chosen.Order().Select(position => Cut(plane, position));
    }

    /// <summary>The room on each side of the head, in millimetres.</summary>
    protected abstract double Margin(Position axis);
}
