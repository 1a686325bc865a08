using FmriSvm.Imaging.Geometry;

namespace FmriSvm.IO.Headers;

/// <summary>NIfTI's qform: the unit quaternion (a, b, c, d) with a ≥ 0 left out, and qfac = ±1 on the third axis.</summary>
internal static class Quaternion
{
    private const double Rounding = 1e-6;
    private const double LongestRepaired = 1.01;

    /// <summary>The header's qform. If (b, c, d) is longer than 1 it is no rotation, and a singular affine is returned.</summary>
    public static Affine ToAffine(NiftiHeader header, double[] zooms, List<string> findings)
    {
        var u = new Position(header.Quatern[0], header.Quatern[1], header.Quatern[2]);
        var length = u.Length;
        if (length > 1 + Rounding)
        {
            findings.Add("The qform's quaternion is slightly longer than 1; it is renormalised.");
        }

        u = length > 1 ? new(u.X / length, u.Y / length, u.Z / length) : u;
        var a = 1 - (length * length) is > 1e-7 and var square ? Math.Sqrt(square) : 0;
        var qfac = header.PixDim[0] < 0 ? -1 : 1;

        // With u = (b, c, d), the rotation takes v to (a² − u·u) v + 2 (u·v) u + 2a u × v.
        Position Turned(Position v) => (((a * a) - u.Dot(u)) * v) + (2 * u.Dot(v) * u) + (2 * a * u.Cross(v));
        return length > LongestRepaired
            ? default
            : new(
                zooms[0] * Turned(new(1, 0, 0)),
                zooms[1] * Turned(new(0, 1, 0)),
                qfac * zooms[2] * Turned(new(0, 0, 1)),
                new(header.Quatern[3], header.Quatern[4], header.Quatern[5])
            );
    }

    /// <summary>(b, c, d) for an affine; null if it shears, which a qform cannot express.</summary>
    public static Position? Of(Affine affine)
    {
        static Position Unit(Position step) => 1 / step.Length * step;
        var (x, y, z) = (Unit(affine.StepX), Unit(affine.StepY), Math.Sign(affine.Determinant) * Unit(affine.StepZ));
        if (new[] { x + y, x + z, y + z }.Any(diagonal => Math.Abs(diagonal.Length - Math.Sqrt(2)) > 1e-5))
        {
            return null;
        }

        // Row k is (a, b, c, d) multiplied by 4 times its own kth component. The row of the largest component has the least
        // rounding error.
        double[][] rows =
        [
            [1 + x.X + y.Y + z.Z, y.Z - z.Y, z.X - x.Z, x.Y - y.X],
            [y.Z - z.Y, 1 + x.X - y.Y - z.Z, x.Y + y.X, z.X + x.Z],
            [z.X - x.Z, x.Y + y.X, 1 - x.X + y.Y - z.Z, y.Z + z.Y],
            [x.Y - y.X, z.X + x.Z, y.Z + z.Y, 1 - x.X - y.Y + z.Z],
        ];
        var q = rows[Enumerable.Range(0, 4).MaxBy(k => rows[k][k])];
        return (q[0] < 0 ? -1 : 1) / Math.Sqrt(q.Sum(part => part * part)) * new Position(q[1], q[2], q[3]);
    }
}
