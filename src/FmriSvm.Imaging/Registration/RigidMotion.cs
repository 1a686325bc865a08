using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Registration;

/// <summary>
/// How the head has moved, in the world's axes: it turns about the middle of the field of view, around x, then y, then z
/// by the right-hand rule, and then shifts.
/// </summary>
/// <param name="Translation">In millimetres.</param>
/// <param name="Rotation">In radians.</param>
public readonly record struct RigidMotion(Position Translation, Position Rotation)
{
    /// <summary>Angles count as the arcs that they make on a sphere of this radius in millimetres (Power et al., 2012).</summary>
    internal const double HeadRadius = 50;

    /// <summary>The three shifts and then the three angles.</summary>
    public ImmutableArray<double> Parameters =>
        [Translation.X, Translation.Y, Translation.Z, Rotation.X, Rotation.Y, Rotation.Z];

    /// <summary>
    /// Framewise displacement in millimetres: the sum of the parameters' absolute changes since the volume before, with
    /// angles as arcs on a sphere of 50 mm. It is zero for the first volume.
    /// </summary>
    public static ImmutableArray<double> FramewiseDisplacement(ImmutableArray<RigidMotion> motion)
    {
        static double Sum(Position change) => Math.Abs(change.X) + Math.Abs(change.Y) + Math.Abs(change.Z);
        return
        [
            .. motion.Zip(motion.Take(1).Concat(motion), (now, before) =>
                Sum(now.Translation - before.Translation) + (HeadRadius * Sum(now.Rotation - before.Rotation))
            ),
        ];
    }

    internal static RigidMotion Of(Affine rigid, Position centre) =>
        new(
            rigid.Map(centre) - centre,
            new(
                Math.Atan2(rigid.StepY.Z, rigid.StepZ.Z),
                Math.Asin(Math.Clamp(-rigid.StepX.Z, -1, 1)),
                Math.Atan2(rigid.StepX.Y, rigid.StepX.X)
            )
        );

    /// <summary>The map from where a point of the head was to where it is.</summary>
    internal Affine ToAffine(Position centre)
    {
        static Affine Turn(double x, double y, double z) => AffineAlgebra.Spin(new(x, y, z)).Exp();
        var turn = Turn(0, 0, Rotation.Z).After(Turn(0, Rotation.Y, 0)).After(Turn(Rotation.X, 0, 0));
        return (turn with { Origin = Translation }).About(centre);
    }
}
