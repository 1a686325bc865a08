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
    /// The voxels of some regions that do not overlap, each from its centre outwards. A region is the free voxels that are nearest
    /// to its place, which is given in shares of the grid's width and depth.
    /// </summary>
    public static int[][] Draw(
        Mask mask,
        (double X, double Y)[] places,
        Func<int, int> sizeOf,
        SplitMix64 random,
        bool ribbons = false
    )
    {
        var (grid, free) = (mask.Grid, Enumerable.Range(0, mask.Count));
        int[] Region((double X, double Y) place, int k)
        {
            var centre = new Position(place.X * (grid.SizeX - 1), place.Y * (grid.SizeY - 1), (grid.SizeZ - 1) / 2.0);
            var shape = ribbons ? Ribbon(random) : Blob(sizeOf(k), isFlat: grid.SizeZ == 1, random);
            double[] distances =
            [
                .. Enumerable
                    .Range(0, mask.Count)
                    .Select(mask.IndexOf)
                    .Select(v => shape(new Position(v.X, v.Y, v.Z) - centre)),
            ];
            int[] voxels =
            [
                .. free.Where(voxel => double.IsFinite(distances[voxel]))
                    .OrderBy(voxel => distances[voxel])
                    .Take(sizeOf(k)),
            ];
            free = free.Except(voxels);
            return voxels;
        }

        return [.. places.Select(Region)];
    }

    /// <summary>The number of each voxel's region; −1 outside them.</summary>
    public static int[] Numbered(Mask mask, int[][] regions)
    {
        var numbers = Enumerable.Repeat(-1, mask.Count).ToArray();
        foreach (var (k, voxels) in regions.Index())
        {
            Array.ForEach(voxels, voxel => numbers[voxel] = k);
        }

        return numbers;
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

    /// <summary>The distance that gives an irregular compact region. A smooth random field, a sum of plane waves, bends it by about a quarter.</summary>
    private static Func<Position, double> Blob(int count, bool isFlat, SplitMix64 random)
    {
        var frequency = 1.5 / (isFlat ? Math.Sqrt(count / Math.PI) : Math.Cbrt(count * 0.75 / Math.PI));
        (Position Direction, double Phase) Wave(int _) =>
            (
                new(random.NextGaussian(), random.NextGaussian(), random.NextGaussian()),
                2 * Math.PI * random.NextUniform()
            );
        var waves = Enumerable.Range(0, 8).Select(Wave).ToArray();
        double Field(Position p) => waves.Sum(wave => Math.Cos((frequency * wave.Direction.Dot(p)) + wave.Phase)) / 2;
        return p => p.Length * Math.Exp(0.25 * Field(p));
    }

    /// <summary>The distance that gives a piece of a wavy upright sheet two voxels thick, like a stretch of cortex.</summary>
    private static Func<Position, double> Ribbon(SplitMix64 random)
    {
        var phase = 2 * Math.PI * random.NextUniform();
        return p =>
            p.Y - (2 * Math.Sin((p.X / 3) + phase)) is >= -1 and < 1
                ? (p with { Y = 0 }).Length
                : double.PositiveInfinity;
    }
}
