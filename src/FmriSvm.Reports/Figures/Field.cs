using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Reports.Figures;

/// <summary>A volume that can be read at any position in the world. It is zero outside its grid.</summary>
internal sealed class Field(Grid grid, ImmutableArray<float> values)
{
    // The rows of the affine's inverse.
    private readonly Position toX = 1 / grid.Affine.Determinant * grid.Affine.StepY.Cross(grid.Affine.StepZ);
    private readonly Position toY = 1 / grid.Affine.Determinant * grid.Affine.StepZ.Cross(grid.Affine.StepX);
    private readonly Position toZ = 1 / grid.Affine.Determinant * grid.Affine.StepX.Cross(grid.Affine.StepY);

    public Grid Grid => grid;

    public ImmutableArray<float> Values => values;

    /// <summary>The centre and value of each voxel that is not zero.</summary>
    public IEnumerable<(Position Place, float Value)> Voxels =>
        Enumerable
            .Range(0, values.Length)
            .Where(offset => values[offset] != 0)
            .Select(offset => (grid.Affine.Apply(grid.VoxelAt(offset)), values[offset]));

    /// <summary>How far a voxel reaches from its centre along one of the world's axes.</summary>
    public double Reach(Position axis) =>
        (
            Math.Abs(grid.Affine.StepX.Dot(axis))
            + Math.Abs(grid.Affine.StepY.Dot(axis))
            + Math.Abs(grid.Affine.StepZ.Dot(axis))
        ) / 2;

    /// <summary>The value of the voxel that holds a position.</summary>
    public float Nearest(Position place)
    {
        var (x, y, z) = Indices(place);
        var voxel = new VoxelIndex((int)Math.Floor(x + 0.5), (int)Math.Floor(y + 0.5), (int)Math.Floor(z + 0.5));
        return grid.Contains(voxel) ? values[grid.OffsetOf(voxel)] : 0;
    }

    /// <summary>The trilinear blend of the voxels around a position.</summary>
    public double Blended(Position place)
    {
        var (x, y, z) = Indices(place);
        if (x < -0.5 || y < -0.5 || z < -0.5 || x > grid.SizeX - 0.5 || y > grid.SizeY - 0.5 || z > grid.SizeZ - 0.5)
        {
            return 0;
        }

        (x, y, z) = (
            Math.Clamp(x, 0, grid.SizeX - 1),
            Math.Clamp(y, 0, grid.SizeY - 1),
            Math.Clamp(z, 0, grid.SizeZ - 1)
        );
        var (i, j, k) = ((int)x, (int)y, (int)z);
        var (nextX, nextY, nextZ) = (x > i ? 1 : 0, y > j ? grid.SizeX : 0, z > k ? grid.SizeX * grid.SizeY : 0);
        double Row(int offset) => double.Lerp(values[offset], values[offset + nextX], x - i);
        double Slice(int offset) => double.Lerp(Row(offset), Row(offset + nextY), y - j);
        var first = grid.OffsetOf(new(i, j, k));
        return double.Lerp(Slice(first), Slice(first + nextZ), z - k);
    }

    private Position Indices(Position place)
    {
        var offset = place - grid.Affine.Origin;
        return new(offset.Dot(toX), offset.Dot(toY), offset.Dot(toZ));
    }
}
