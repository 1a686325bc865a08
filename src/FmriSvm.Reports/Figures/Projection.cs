using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;

namespace FmriSvm.Reports.Figures;

/// <summary>One view of a glass brain, worked out on a square lattice and read at positions in the world's millimetres.</summary>
internal sealed class Projection
{
    // Points of the lattice along the head's longest extent: for the anatomy, and for the map, whose edges must stay sharp.
    private const int AnatomyPoints = 160;
    private const int MapPoints = 1200;

    // The folds are the mean brightness over this many steps below the surface: about 10 mm in a human head.
    private const int FoldSteps = 9;

    // The outline is smoothed to a FWHM of this many steps.
    private const double OutlineBlur = 2.4;

    private readonly Volume outline;
    private readonly Volume folds;
    private readonly Volume strongest;
    private readonly double step;

    /// <param name="scene">What is shown.</param>
    /// <param name="plane">The view.</param>
    /// <param name="depth">The part of the line of sight that counts.</param>
    /// <param name="fromAbove">Whether the surface is seen from the high end of that part.</param>
    /// <param name="execution">How to run.</param>
    public Projection(MapOverAnatomy scene, Plane plane, Extent depth, bool fromAbove, Execution execution)
    {
        step = scene.Diameter / AnatomyPoints;
        Grid Lattice(double spacing)
        {
            var (across, up) = (scene.Shown(plane.Across).Widened(3 * step), scene.Shown(plane.Up).Widened(3 * step));
            var affine = Affine.Scaling(spacing, spacing, 1) with { Origin = new(across.Low, up.Low, 0) };
            return new((int)(across.Length / spacing) + 2, (int)(up.Length / spacing) + 2, 1, affine);
        }

        var grid = Lattice(step);
        var (inside, brightness) = (new float[grid.Count], new float[grid.Count]);
        var steps = (int)(depth.Length / step) + 1;
        execution.For(grid.Count, offset =>
        {
            var (a, u, _) = grid.Affine.Apply(grid.VoxelAt(offset));
            var (met, sum) = (0, 0.0);
            for (var k = 0; k < steps && met < FoldSteps; k++)
            {
                var place = plane.At(a, u, depth.At(((fromAbove ? steps - 1 - k : k) + 0.5) / steps));
                var level = scene.Anatomy.Inside.Blended(place);
                inside[offset] = Math.Max(inside[offset], (float)level);
                (met, sum) = level >= 0.5 ? (met + 1, sum + scene.Anatomy.Brightness(place)) : (met, sum);
            }

            brightness[offset] = (float)(sum / Math.Max(1, met));
        });

        (outline, folds) = (
            new Volume(grid, inside).Blurred(OutlineBlur * step),
            new(grid, scene.Anatomy.IsFlat ? Array.ConvertAll(brightness, _ => 0.75f) : Stretched(brightness))
        );
        strongest = Project(scene, plane, depth, Lattice(scene.Diameter / MapPoints));
    }

    /// <summary>The map's value of the largest size; zero where the line of sight meets none.</summary>
    public double Strongest(double across, double up) => strongest.Nearest(new(across, up, 0));

    /// <summary>From 0 to 1.</summary>
    public double Brightness(double across, double up) => folds.Blended(new(across, up, 0));

    /// <summary>The distance to the outline, negative outside it. It is accurate only near the outline.</summary>
    public double DistanceInside(double across, double up)
    {
        double At(double right, double high) => outline.Blended(new(across + (right * step), up + (high * step), 0));
        var slope = double.Hypot(At(0.5, 0) - At(-0.5, 0), At(0, 0.5) - At(0, -0.5)) / step;
        return (At(0, 0) - 0.5) / Math.Max(slope, 0.02 / step);
    }

    private static Volume Project(MapOverAnatomy scene, Plane plane, Extent depth, Grid grid)
    {
        // Of the voxels in one line of sight only the strongest is painted, and stronger lines are painted over weaker ones.
        var lines = scene
            .Voxels.Where(voxel =>
                voxel.Place.Dot(plane.Through) >= depth.Low && voxel.Place.Dot(plane.Through) <= depth.High
            )
            .AggregateBy(
                voxel => new Position(voxel.Place.Dot(plane.Across), voxel.Place.Dot(plane.Up), 0),
                0f,
                (best, voxel) => float.MaxMagnitude(best, voxel.Value)
            );
        var (values, reach) = (
            new float[grid.Count],
            new Position(scene.Map.Grid.Reach(plane.Across), scene.Map.Grid.Reach(plane.Up), 0)
        );
        foreach (var (place, value) in lines.OrderBy(line => Math.Abs(line.Value)))
        {
            var (first, last) = (grid.Affine.Nearest(place - reach), grid.Affine.Nearest(place + reach));
            for (var y = first.Y; y <= last.Y; y++)
            {
                values.AsSpan(grid.OffsetOf(first with { Y = y }), last.X - first.X + 1).Fill(value);
            }
        }

        return new(grid, values);
    }

    /// <summary>Spreads the middle nine tenths of the values above zero over 0 to 1.</summary>
    private static float[] Stretched(float[] values)
    {
        float[] sorted = [.. values.Where(value => value > 0).DefaultIfEmpty().Order()];
        var (low, high) = (sorted[sorted.Length / 20], sorted[^(1 + (sorted.Length / 20))]);
        return [.. values.Select(value => high > low ? Math.Clamp((value - low) / (high - low), 0, 1) : 0.75f)];
    }
}
