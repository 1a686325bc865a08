using System.Runtime.CompilerServices;

namespace FmriSvm.Imaging.Geometry;

/// <summary>A box of voxels placed in the world. Volumes on it are stored with x fastest, then y, then z.</summary>
public sealed record Grid(int SizeX, int SizeY, int SizeZ, Affine Affine)
{
    // Headers hold the affine in single precision, and as a quaternion.
    private const double RoundingInVoxels = 1e-3;

    /// <summary>The number of voxels.</summary>
    public int Count => checked(SizeX * SizeY * SizeZ);

    /// <summary>A voxel's edges, in millimetres.</summary>
    public (double X, double Y, double Z) VoxelSize => (Affine.StepX.Length, Affine.StepY.Length, Affine.StepZ.Length);

    /// <summary>For the single row that holds a surface file's sites, what those sites are; null for real voxels.</summary>
    internal Brainordinates? Layout { get; init; }

    /// <summary>Whether the indices lie in the box.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(VoxelIndex voxel) => (uint)voxel.X < SizeX && (uint)voxel.Y < SizeY && (uint)voxel.Z < SizeZ;

    /// <summary>The edge of a cube with a voxel's volume, in millimetres.</summary>
    internal double MeanEdge => Math.Cbrt(Math.Abs(Affine.Determinant));

    /// <summary>The eight voxels in the corners of the box.</summary>
    internal IEnumerable<VoxelIndex> Corners =>
        from x in new[] { 0, SizeX - 1 }
        from y in new[] { 0, SizeY - 1 }
        from z in new[] { 0, SizeZ - 1 }
        select new VoxelIndex(x, y, z);

    private double ShortestEdge => Math.Min(VoxelSize.X, Math.Min(VoxelSize.Y, VoxelSize.Z));

    /// <summary>Whether fractional voxel indices lie in one of the voxels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal bool Covers(Position index) =>
        Contains(new((int)Math.Floor(index.X + 0.5), (int)Math.Floor(index.Y + 0.5), (int)Math.Floor(index.Z + 0.5)));

    /// <summary>Where a voxel is stored in a volume.</summary>
    public int OffsetOf(VoxelIndex voxel) => voxel.X + (SizeX * (voxel.Y + (SizeY * voxel.Z)));

    /// <summary>The voxel stored at an offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public VoxelIndex VoxelAt(int offset) => new(offset % SizeX, offset / SizeX % SizeY, offset / SizeX / SizeY);

    /// <summary>Whether both have the same size and put every corner in the same place, within some voxels.</summary>
    public bool Matches(Grid other, double within = RoundingInVoxels)
    {
        if (Layout is not null || other.Layout is not null)
        {
            return other.Layout is { } theirs && Layout?.Matches(theirs) == true;
        }

        var tolerance = within * ShortestEdge;
        return (SizeX, SizeY, SizeZ) == (other.SizeX, other.SizeY, other.SizeZ)
            && Corners.All(corner => (Affine.Apply(corner) - other.Affine.Apply(corner)).Length <= tolerance);
    }

    /// <summary>Where another grid stores each of this one's sites; null unless both have the same sites, in whatever order.</summary>
    internal int[]? OffsetsIn(Grid other)
    {
        int[] offsets =
            Count != other.Count
                ? [-1]
                : (Layout, other.Layout) switch
                {
                    (null, null) => [.. Enumerable.Range(0, Count).Select(offset => OffsetIn(other, offset))],
                    ({ } own, { } theirs) => own.OffsetsIn(theirs),
                    _ => [-1],
                };
        return offsets.Contains(-1) ? null : offsets;
    }

    /// <summary>The offset of the other grid's voxel that has the same centre as one of this grid's; −1 if none has.</summary>
    internal int OffsetIn(Grid other, int offset)
    {
        var place = Affine.Apply(VoxelAt(offset));
        var voxel = other.Affine.Nearest(place);
        return other.Contains(voxel) && (other.Affine.Apply(voxel) - place).Length <= RoundingInVoxels * ShortestEdge
            ? other.OffsetOf(voxel)
            : -1;
    }

    /// <summary>The size and the affine's rows, for messages.</summary>
    public override string ToString() =>
        Layout?.ToString() ?? Invariant($"{SizeX} x {SizeY} x {SizeZ} voxels with affine [{Affine.Text}]");
}
