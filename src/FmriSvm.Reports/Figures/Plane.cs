using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Reports.Figures;

/// <summary>A stretch of one of the world's axes, in millimetres.</summary>
internal readonly record struct Extent(double Low, double High)
{
    public double Length => High - Low;

    public double At(double share) => Low + (share * Length);

    public Extent Widened(double margin) => new(Low - margin, High + margin);
}

/// <summary>A way of looking along one of the world's axes.</summary>
/// <param name="Axis">The name of that axis.</param>
/// <param name="Through">Its direction.</param>
/// <param name="Across">The direction that runs to the right on paper.</param>
/// <param name="Up">The direction that runs upwards.</param>
/// <param name="Sides">The letters of the left and right edges.</param>
internal sealed record Plane(char Axis, Position Through, Position Across, Position Up, string Sides)
{
    public static Plane Sagittal { get; } = new('x', new(1, 0, 0), new(0, 1, 0), new(0, 0, 1), "PA");

    public static Plane Coronal { get; } = new('y', new(0, 1, 0), new(1, 0, 0), new(0, 0, 1), "LR");

    public static Plane Axial { get; } = new('z', new(0, 0, 1), new(1, 0, 0), new(0, 1, 0), "LR");

    public static ImmutableArray<Plane> All { get; } = [Sagittal, Coronal, Axial];

    public Position At(double across, double up, double through) => (across * Across) + (up * Up) + (through * Through);
}
