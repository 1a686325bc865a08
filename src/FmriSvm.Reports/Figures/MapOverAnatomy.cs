using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Reports.Figures;

/// <summary>What a figure shows.</summary>
internal sealed class MapOverAnatomy
{
    private readonly Dictionary<Position, Extent> extents;

    /// <param name="map">The values to draw, and zero elsewhere.</param>
    /// <param name="anatomy">What lies under them.</param>
    /// <param name="scale">Their colours.</param>
    /// <param name="isOriented">Whether left and right are known.</param>
    public MapOverAnatomy(Field map, Anatomy anatomy, ColourScale scale, bool isOriented)
    {
        (Map, Anatomy, Scale, IsOriented) = (map, anatomy, scale, isOriented);
        Voxels = [.. map.Voxels];
        Extent Along(Position axis)
        {
            var (low, high, reach) = (
                double.MaxValue,
                double.MinValue,
                Math.Max(map.Reach(axis), anatomy.Image.Reach(axis))
            );
            foreach (var (place, _) in anatomy.Inside.Voxels.Where(voxel => voxel.Value >= 0.5).Concat(Voxels))
            {
                (low, high) = (Math.Min(low, place.Dot(axis)), Math.Max(high, place.Dot(axis)));
            }

            return new Extent(low, high).Widened(reach);
        }

        extents = Plane.All.ToDictionary(plane => plane.Through, plane => Along(plane.Through));
    }

    public Field Map { get; }

    public Anatomy Anatomy { get; }

    public ColourScale Scale { get; }

    public bool IsOriented { get; }

    /// <summary>The voxels that are drawn.</summary>
    public ImmutableArray<(Position Place, float Value)> Voxels { get; }

    /// <summary>The longest of the three extents.</summary>
    public double Diameter => extents.Values.Max(extent => extent.Length);

    /// <summary>How far the head and the map extend along x, y or z.</summary>
    public Extent Along(Position axis) => extents[axis];

    /// <summary>The same with a margin, as a picture shows it.</summary>
    public Extent Shown(Position axis) => Along(axis).Widened(0.015 * Diameter);
}
