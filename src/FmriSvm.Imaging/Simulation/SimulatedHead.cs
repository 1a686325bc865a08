using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;

namespace FmriSvm.Imaging.Simulation;

/// <summary>
/// A brain made of ellipsoids, about the size and place of MNI space: cerebrum, temporal lobes, cerebellum and stem, with
/// a folded cortex, thalami and ventricles. It has enough structure to register, and no claim to anatomy.
/// </summary>
public static class SimulatedHead
{
    private const double RenderingMillimetres = 2;

    // In millimetres.
    private const double FoldWavelength = 36;
    private const double SulcusDepth = 18;
    private const double CortexThickness = 3.5;

    private static readonly Grid Fine = new(
        101,
        117,
        101,
        Affine.Scaling(RenderingMillimetres, RenderingMillimetres, RenderingMillimetres) with
        {
            Origin = new(-100, -134, -90),
        }
    );

    private static readonly (Position Centre, Position Radii)[] Lobes =
    [
        (new(0, -18, 22), new(68, 86, 56)),
        (new(-44, -14, -14), new(22, 42, 24)),
        (new(44, -14, -14), new(22, 42, 24)),
        (new(0, -60, -30), new(50, 32, 24)),
        (new(0, -28, -34), new(13, 14, 28)),
    ];

    private static readonly (Position Centre, Position Radii)[] Ventricles =
    [
        (new(-13, -12, 16), new(7, 30, 9)),
        (new(13, -12, 16), new(7, 30, 9)),
    ];

    private static readonly (Position Centre, Position Radii)[] Thalami =
    [
        (new(-11, -18, 4), new(10, 17, 10)),
        (new(11, -18, 4), new(10, 17, 10)),
    ];

    /// <summary>Directions spread over a hemisphere by the golden angle.</summary>
    private static readonly Position[] Waves =
    [
        .. from k in Enumerable.Range(0, 12)
        let z = (k + 0.5) / 12
        let angle = k * Math.PI * (3 - Math.Sqrt(5))
        select new Position(Math.Sqrt(1 - (z * z)) * Math.Cos(angle), Math.Sqrt(1 - (z * z)) * Math.Sin(angle), z),
    ];

    /// <summary>The head with T1 contrast, on a grid of cubic voxels that just holds it.</summary>
    public static Volume Template(double voxelMillimetres)
    {
        var box = new Grid(81, 96, 76, Fine.Affine with { Origin = new(-80, -115, -65) });
        return new CubicSpline(Render(grey: 600, white: 1000, fluid: 200, voxelMillimetres)).Resample(
            Reslicing.WithVoxelSize(box, voxelMillimetres),
            AffineAlgebra.Identity
        );
    }

    /// <summary>The head with the contrast of a BOLD scan, blurred as voxels of that size blur it.</summary>
    internal static Volume EchoPlanar(double voxelMillimetres) =>
        Render(grey: 800, white: 600, fluid: 1000, voxelMillimetres);

    /// <summary>Sulci are the zeros of a sum f of plane waves of one length, which form a maze. The distance is about |f| / |∇f|.</summary>
    private static double FromSulcus(Position p)
    {
        const double Number = Math.Tau / FoldWavelength;
        var (sum, slope) = (0.0, default(Position));
        for (var k = 0; k < Waves.Length; k++)
        {
            var (sine, cosine) = Math.SinCos((Number * Waves[k].Dot(p)) + (k * k));
            (sum, slope) = (sum + sine, slope + (Number * cosine * Waves[k]));
        }

        return Math.Abs(sum) / slope.Length;
    }

    private static Volume Render(float grey, float white, float fluid, double voxelMillimetres)
    {
        // About how far below the surface of some ellipsoids a point lies, in millimetres.
        static double Depth(Position p, (Position Centre, Position Radii)[] parts)
        {
            var deepest = double.NegativeInfinity;
            foreach (var (centre, radii) in parts)
            {
                var scaled = new Position(
                    (p.X - centre.X) / radii.X,
                    (p.Y - centre.Y) / radii.Y,
                    (p.Z - centre.Z) / radii.Z
                );
                deepest = Math.Max(deepest, (1 - scaled.Length) * Math.Min(radii.X, Math.Min(radii.Y, radii.Z)));
            }

            return deepest;
        }

        float Intensity(Position p)
        {
            var depth = Depth(p, Lobes);
            if (depth < 0)
            {
                return 0;
            }

            // How far the point is from the fluid in the nearest sulcus, or in the fissure between the hemispheres.
            var fold = Math.Min(Math.Max(FromSulcus(p), depth - SulcusDepth), Math.Max(Math.Abs(p.X), 32 - p.Z)) - 1;
            return fold < 0 || Depth(p, Ventricles) > 0 ? fluid
                : Math.Min(fold, depth) < CortexThickness || Depth(p, Thalami) > 0 ? grey
                : white;
        }

        return new Volume(
            Fine,
            Enumerable
                .Range(0, Fine.Count)
                .Select(offset => Intensity(Fine.Affine.Apply(Fine.VoxelAt(offset))))
                .ToArray()
        ).Blurred(Math.Max(voxelMillimetres, 2 * RenderingMillimetres));
    }
}
