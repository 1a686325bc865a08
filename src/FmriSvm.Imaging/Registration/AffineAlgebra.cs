using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace FmriSvm.Imaging.Registration;

/// <summary>Affines as maps of space: their products, inverses and exponentials.</summary>
internal static class AffineAlgebra
{
    private const int SeriesTerms = 24;

    public static Affine Identity { get; } = Affine.Scaling(1, 1, 1);

    public static Affine Shift(Position by) => Identity with { Origin = by };

    /// <summary>The velocity field of a turn about an axis through the origin, at the axis's length in radians.</summary>
    public static Affine Spin(Position axis) =>
        new(axis.Cross(new(1, 0, 0)), axis.Cross(new(0, 1, 0)), axis.Cross(new(0, 0, 1)), default);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Position Map(this in Affine a, Position p) => a.Origin + a.Turn(p);

    /// <summary>The columns of the linear part.</summary>
    public static Position[] Steps(this Affine a) => [a.StepX, a.StepY, a.StepZ];

    /// <summary>The linear part alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Position Turn(this in Affine a, Position p) => (p.X * a.StepX) + (p.Y * a.StepY) + (p.Z * a.StepZ);

    /// <summary>x ↦ a(b(x)).</summary>
    public static Affine After(this Affine a, Affine b) =>
        new(a.Turn(b.StepX), a.Turn(b.StepY), a.Turn(b.StepZ), a.Map(b.Origin));

    /// <summary>The same map, acting about a centre in place of the origin.</summary>
    public static Affine About(this Affine a, Position centre) => Shift(centre).After(a).After(Shift(-1 * centre));

    public static Affine Inverse(this Affine a)
    {
        var scale = 1 / a.Determinant;
        var (x, y, z) = (
            scale * a.StepY.Cross(a.StepZ),
            scale * a.StepZ.Cross(a.StepX),
            scale * a.StepX.Cross(a.StepY)
        );
        var linear = new Affine(new(x.X, y.X, z.X), new(x.Y, y.Y, z.Y), new(x.Z, y.Z, z.Z), default);
        return linear with { Origin = -1 * linear.Turn(a.Origin) };
    }

    /// <summary>a + factor · b, entry by entry.</summary>
    public static Affine Plus(this Affine a, double factor, Affine b) =>
        new(
            a.StepX + (factor * b.StepX),
            a.StepY + (factor * b.StepY),
            a.StepZ + (factor * b.StepZ),
            a.Origin + (factor * b.Origin)
        );

    /// <summary>Where a velocity field carries each point in unit time, by Horner's rule. A spin gives an exact rotation.</summary>
    public static Affine Exp(this Affine velocity)
    {
        var flow = Identity;
        for (var k = SeriesTerms; k > 0; k--)
        {
            flow = Identity.Plus(1.0 / k, velocity.After(flow));
        }

        return flow;
    }

    /// <summary>The middle of a grid's box, in the world.</summary>
    public static Position Centre(this Grid grid) =>
        grid.Affine.Map(0.5 * new Position(grid.SizeX - 1, grid.SizeY - 1, grid.SizeZ - 1));

    /// <summary>How far a voxel reaches from its centre along a direction of unit length.</summary>
    public static double Reach(this Grid grid, Position axis) =>
        grid.Affine.Steps().Sum(step => Math.Abs(step.Dot(axis))) / 2;

    /// <summary>Whether a grid has enough voxels along every axis for a fit in three dimensions.</summary>
    public static bool IsSolid(this Grid grid) => grid is { SizeX: >= 4, SizeY: >= 4, SizeZ: >= 4 };

    /// <summary>The singular values of the linear part.</summary>
    public static IEnumerable<double> Stretches(this Affine a) => Decompose(a).S;

    /// <summary>The angle of the nearest rotation.</summary>
    public static double Degrees(this Affine a)
    {
        var svd = Decompose(a);
        return double.RadiansToDegrees(Math.Acos(Math.Clamp(((svd.U * svd.VT).Trace() - 1) / 2, -1, 1)));
    }

    private static Svd<double> Decompose(Affine a) =>
        CreateMatrix.DenseOfColumnArrays(a.Steps().Select(step => new[] { step.X, step.Y, step.Z })).Svd();
}
