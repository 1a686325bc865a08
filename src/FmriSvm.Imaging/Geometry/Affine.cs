using System.Runtime.CompilerServices;

namespace FmriSvm.Imaging.Geometry;

/// <summary>A voxel's indices along the three axes, from zero.</summary>
public readonly record struct VoxelIndex(int X, int Y, int Z)
{
    /// <summary>The voxel that a step leads to from this one.</summary>
    internal VoxelIndex Plus(VoxelIndex step) => new(X + step.X, Y + step.Y, Z + step.Z);

    /// <summary>Every step of at most so many voxels along each axis, in storage order.</summary>
    internal static IEnumerable<VoxelIndex> Steps(int mostX, int mostY, int mostZ) =>
        from z in Enumerable.Range(-mostZ, (2 * mostZ) + 1)
        from y in Enumerable.Range(-mostY, (2 * mostY) + 1)
        from x in Enumerable.Range(-mostX, (2 * mostX) + 1)
        select new VoxelIndex(x, y, z);

    /// <summary>The steps to the neighbours that differ along at most so many axes: 1 across a face, 3 across a corner.</summary>
    internal static VoxelIndex[] StepsToNeighbours(int axes) =>
        [
            .. Steps(1, 1, 1)
                .Where(step => step != default && Math.Abs(step.X) + Math.Abs(step.Y) + Math.Abs(step.Z) <= axes),
        ];
}

/// <summary>A place or a displacement in the world, in millimetres.</summary>
public readonly record struct Position(double X, double Y, double Z)
{
    /// <summary>The distance from the origin.</summary>
    public double Length => Math.Sqrt(Dot(this));

    /// <summary>The sum of two displacements.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Position operator +(Position a, Position b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    /// <summary>The displacement from b to a.</summary>
    public static Position operator -(Position a, Position b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    /// <summary>A displacement, scaled.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Position operator *(double factor, Position a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    internal double Dot(Position b) => (X * b.X) + (Y * b.Y) + (Z * b.Z);

    internal Position Cross(Position b) => new((Y * b.Z) - (Z * b.Y), (Z * b.X) - (X * b.Z), (X * b.Y) - (Y * b.X));
}

/// <summary>The map from voxel indices to the world: the step along each voxel axis, and the centre of the first voxel.</summary>
public readonly record struct Affine(Position StepX, Position StepY, Position StepZ, Position Origin)
{
    /// <summary>The signed volume of a voxel in mm³; negative for left-handed axes.</summary>
    public double Determinant => StepX.Dot(StepY.Cross(StepZ));

    /// <summary>The twelve entries of the matrix's first three rows, row by row.</summary>
    public ImmutableArray<double> Rows =>
        [StepX.X, StepY.X, StepZ.X, Origin.X, StepX.Y, StepY.Y, StepZ.Y, Origin.Y, StepX.Z, StepY.Z, StepZ.Z, Origin.Z];

    /// <summary>The rows for a message, with semicolons between them.</summary>
    internal string Text =>
        string.Join(
            "; ",
            Rows.Select(entry => Invariant($"{Math.Round(entry, 4) + 0}")).Chunk(4).Select(row => string.Join(' ', row))
        );

    /// <summary>Whether the voxel sizes are plausible in some unit of length, and the axes are linearly independent.</summary>
    internal bool IsUsable =>
        Origin.Length < 1e9
        && new[] { StepX, StepY, StepZ }.All(step => step.Length is > 1e-9 and < 1e9)
        && Math.Abs(Determinant) > 1e-6 * StepX.Length * StepY.Length * StepZ.Length;

    /// <summary>The inverse of <see cref="Rows"/>. Any further entries are ignored.</summary>
    internal static Affine FromRows(double[] rows)
    {
        Position Column(int k) => new(rows[k], rows[4 + k], rows[8 + k]);
        return new(Column(0), Column(1), Column(2), Column(3));
    }

    /// <summary>The same map into a world whose lengths are multiplied by a factor.</summary>
    internal Affine Scaled(double factor) => new(factor * StepX, factor * StepY, factor * StepZ, factor * Origin);

    /// <summary>Voxel axes along the world's, with the first voxel at the origin.</summary>
    public static Affine Scaling(double x, double y, double z) =>
        new(new(x, 0, 0), new(0, y, 0), new(0, 0, z), default);

    /// <summary>The centre of a voxel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Position Apply(VoxelIndex voxel) => Origin + (voxel.X * StepX) + (voxel.Y * StepY) + (voxel.Z * StepZ);

    /// <summary>The voxel that contains a position, by Cramer's rule. It may lie outside any grid.</summary>
    public VoxelIndex Nearest(Position position)
    {
        var (offset, determinant) = (position - Origin, Determinant);
        int Along(Position normal) => (int)Math.Floor((offset.Dot(normal) / determinant) + 0.5);
        return new(Along(StepY.Cross(StepZ)), Along(StepZ.Cross(StepX)), Along(StepX.Cross(StepY)));
    }
}
