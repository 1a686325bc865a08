using System.Runtime.CompilerServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;

namespace FmriSvm.Reports.Figures;

/// <summary>A stretch along some direction, in millimetres.</summary>
internal readonly record struct Extent(double Low, double High)
{
    public double Length => High - Low;

    /// <summary>From the least of some values to the largest.</summary>
    public static Extent Of(IEnumerable<double> values) =>
        values.Aggregate(new Extent(double.MaxValue, double.MinValue), (extent, value) =>
            new(Math.Min(extent.Low, value), Math.Max(extent.High, value))
        );

    public double At(double share) => Low + (share * Length);

    public Extent Widened(double margin) => new(Low - margin, High + margin);
}

/// <summary>A way of looking along one of the world's axes, or nearly so.</summary>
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

    /// <summary>The place of its axis among x, y and z.</summary>
    public int Index => Axis - 'x';

    /// <summary>The nearest of the three planes, turned into that of a grid of one slice; null for any other grid.</summary>
    public static Plane? OfSingleSlice(Grid grid)
    {
        int[] sizes = [grid.SizeX, grid.SizeY, grid.SizeZ];
        if (grid.Affine.Steps().Where((_, axis) => sizes[axis] > 1).ToArray() is not [var first, var second])
        {
            return null;
        }

        static Position Towards(Position wanted, Position step) =>
            Math.CopySign(1 / step.Length, step.Dot(wanted)) * step;
        var normal = first.Cross(second);
        var near = All.MaxBy(plane => Math.Abs(plane.Through.Dot(normal))) ?? Axial;
        var across = new[] { first, second }.MaxBy(step => Math.Abs(step.Dot(near.Across)) / step.Length);
        return near with
        {
            Through = Towards(near.Through, normal),
            Across = Towards(near.Across, across),
            Up = Towards(near.Up, normal.Cross(across)),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Position At(double across, double up, double through) => (across * Across) + (up * Up) + (through * Through);
}
