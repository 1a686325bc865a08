using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Support;

/// <summary>Heads that are moved by a known transform, and how far a registration is from it.</summary>
internal static class Heads
{
    /// <summary>A scanner's box of 3 mm voxels around MNI space, with x running right to left.</summary>
    public static Grid Scanner { get; } =
        new(64, 76, 62, Affine.Scaling(-3, 3, 3) with { Origin = new(94, -130, -82) });

    public static Position Uniform(SplitMix64 random, double reach) =>
        new(
            reach * ((2 * random.NextUniform()) - 1),
            reach * ((2 * random.NextUniform()) - 1),
            reach * ((2 * random.NextUniform()) - 1)
        );

    /// <summary>Up to this many millimetres and degrees along each axis.</summary>
    public static RigidMotion Rigid(SplitMix64 random, double reach) =>
        new(Uniform(random, reach), Uniform(random, double.DegreesToRadians(reach)));

    /// <summary>Up to 10 mm, 10°, 10% in size and 3% of shear.</summary>
    public static Affine Deformation(SplitMix64 random)
    {
        var (size, shear) = (new Position(1, 1, 1) + Uniform(random, 0.1), Uniform(random, 0.03));
        var shape = new Affine(new(size.X, 0, 0), new(shear.X, size.Y, 0), new(shear.Y, shear.Z, size.Z), default);
        return Rigid(random, 10).ToAffine(Scanner.Centre()).After(shape.About(Scanner.Centre()));
    }

    /// <summary>The head after the transform, with noise of 5% of its mean brightness.</summary>
    public static Volume Scan(Volume head, Grid grid, Affine transform, SplitMix64 random)
    {
        var noise = 0.05 * Brain(head).Average(offset => head.Data[offset]);
        return new(
            grid,
            Array
                .ConvertAll(new CubicSpline(head).Resample(grid, transform.Inverse()).Data, value =>
                    (float)(value + (noise * random.NextGaussian()))
                )
                .Select(Math.Abs)
                .ToArray()
        );
    }

    /// <summary>The RMS distance between where two transforms put the brain's voxels.</summary>
    public static double Error(Volume head, Affine found, Affine truth) =>
        Math.Sqrt(
            Brain(head)
                .Select(offset => head.Grid.Affine.Apply(head.Grid.VoxelAt(offset)))
                .Average(p => Math.Pow((found.Map(p) - truth.Map(p)).Length, 2))
        );

    private static IEnumerable<int> Brain(Volume head)
    {
        var least = 0.2 * head.Data.Max();
        return Enumerable.Range(0, head.Grid.Count).Where(offset => head.Data[offset] > least);
    }
}
