using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>The shapes that phantoms are made of.</summary>
internal static class Regions
{
    /// <summary>An ellipsoid about the grid's centre, with radii in voxels.</summary>
    public static Mask Ellipsoid((int X, int Y, int Z) size, (double X, double Y, double Z) radii, double millimetres)
    {
        var grid = new Grid(size.X, size.Y, size.Z, Affine.Scaling(millimetres, millimetres, millimetres));
        bool Inside(VoxelIndex v) =>
            Math.Pow((v.X - ((size.X - 1) / 2.0)) / radii.X, 2)
                + Math.Pow((v.Y - ((size.Y - 1) / 2.0)) / radii.Y, 2)
                + Math.Pow((v.Z - ((size.Z - 1) / 2.0)) / radii.Z, 2)
            <= 1;
        return new(grid, offset => Inside(grid.VoxelAt(offset)));
    }

    /// <summary>
    /// An irregular compact region, from its centre outwards: the free voxels that are nearest to a place, by a distance that
    /// random waves bend by about a quarter. The place is given in shares of the grid's width and depth.
    /// </summary>
    public static int[] Blob(Mask mask, (double X, double Y) place, int count, Func<int, bool> free, SplitMix64 random)
    {
        var slice = mask.Grid.SizeZ == 1;
        var radius = slice ? Math.Sqrt(count / Math.PI) : Math.Cbrt(count * 0.75 / Math.PI);
        var waves = Waves(1.5 / radius, random);
        return Nearest(mask, place, count, free, (x, y, z) =>
            Math.Sqrt((x * x) + (y * y) + (z * z)) * Math.Exp(0.25 * waves(x, y, z))
        );
    }

    /// <summary>A piece of a wavy upright sheet two voxels thick, like a stretch of cortex.</summary>
    public static int[] Ribbon(
        Mask mask,
        (double X, double Y) place,
        int count,
        Func<int, bool> free,
        SplitMix64 random
    )
    {
        var phase = 2 * Math.PI * random.NextUniform();
        double Distance(double x, double y, double z) =>
            y - (2 * Math.Sin((x / 3) + phase)) is >= -1 and < 1
                ? Math.Sqrt((x * x) + (z * z))
                : double.PositiveInfinity;
        return Nearest(mask, place, count, free, Distance);
    }

    /// <summary>Places spread round a circle about the grid's centre, from a random angle.</summary>
    public static (double X, double Y)[] Around(int count, double radius, SplitMix64 random)
    {
        var first = 2 * Math.PI * random.NextUniform();
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(k => first + (2 * Math.PI * k / count))
                .Select(angle => (0.5 + (radius * Math.Cos(angle)), 0.5 + (radius * Math.Sin(angle)))),
        ];
    }

    private static int[] Nearest(
        Mask mask,
        (double X, double Y) place,
        int count,
        Func<int, bool> free,
        Func<double, double, double, double> distance
    )
    {
        var grid = mask.Grid;
        double Distance(VoxelIndex v) =>
            distance(
                v.X - (place.X * (grid.SizeX - 1)),
                v.Y - (place.Y * (grid.SizeY - 1)),
                v.Z - ((grid.SizeZ - 1) / 2.0)
            );
        return
        [
            .. Enumerable
                .Range(0, mask.Count)
                .Where(free)
                .Select(voxel => (Voxel: voxel, Distance: Distance(mask.IndexOf(voxel))))
                .Where(candidate => double.IsFinite(candidate.Distance))
                .OrderBy(candidate => candidate.Distance)
                .Take(count)
                .Select(candidate => candidate.Voxel),
        ];
    }

    /// <summary>A smooth random field of unit variance: a sum of plane waves.</summary>
    private static Func<double, double, double, double> Waves(double frequency, SplitMix64 random)
    {
        var waves = Enumerable
            .Range(0, 8)
            .Select(_ =>
                (
                    X: random.NextGaussian(),
                    Y: random.NextGaussian(),
                    Z: random.NextGaussian(),
                    Phase: 2 * Math.PI * random.NextUniform()
                )
            )
            .ToArray();
        return (x, y, z) =>
            waves.Sum(wave => Math.Cos((frequency * ((wave.X * x) + (wave.Y * y) + (wave.Z * z))) + wave.Phase)) / 2;
    }
}
