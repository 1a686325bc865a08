using System.Runtime.InteropServices;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Geometry;

/// <summary>
/// The voxels under analysis, numbered from zero in storage order. It turns geometry into a voxel list and
/// neighbour tables once, so that the numerics see no affine.
/// </summary>
public sealed class Mask
{
    // The voxel's number at each offset of the grid; −1 outside.
    private readonly int[] numbers;
    private readonly Lazy<Graph> neighbours;
    private readonly Lazy<Graph> faceNeighbours;

    /// <summary>The voxels of the grid whose offsets satisfy <paramref name="inside"/>.</summary>
    public Mask(Grid grid, Func<int, bool> inside)
    {
        Grid = grid;
        Offsets = ImmutableCollectionsMarshal.AsImmutableArray(Indexing.Where(grid.Count, inside));
        numbers = new int[grid.Count];
        Array.Fill(numbers, -1);
        for (var voxel = 0; voxel < Offsets.Length; voxel++)
        {
            numbers[Offsets[voxel]] = voxel;
        }

        neighbours = new(() => grid.Layout is { } layout ? Connect(layout) : Connect(axesAtOnce: 3));
        faceNeighbours = grid.Layout is null ? new(() => Connect(axesAtOnce: 1)) : neighbours;
        Domain = new(this);
    }

    /// <summary>The voxels as sites with neighbours.</summary>
    public Domain Domain { get; }

    /// <summary>The grid.</summary>
    public Grid Grid { get; }

    /// <summary>Each voxel's offset in a volume, ascending.</summary>
    public ImmutableArray<int> Offsets { get; }

    /// <summary>The number of voxels.</summary>
    public int Count => Offsets.Length;

    /// <summary>The 8 or 26 surrounding voxels, where they are in the mask: the Gabriel graph of the full grid.</summary>
    public Graph Neighbours => neighbours.Value;

    /// <summary>The 4 or 6 voxels that share a face, where they are in the mask.</summary>
    public Graph FaceNeighbours => faceNeighbours.Value;

    /// <summary>The indices of a voxel.</summary>
    public VoxelIndex IndexOf(int voxel) => Grid.VoxelAt(Offsets[voxel]);

    /// <summary>The centre of a voxel in the world.</summary>
    public Position PositionOf(int voxel) =>
        Grid.Layout?.PositionOf(Offsets[voxel]) ?? Grid.Affine.Apply(IndexOf(voxel));

    /// <summary>The number of the voxel at these indices; −1 outside the mask.</summary>
    public int Find(VoxelIndex index) => Grid.Contains(index) ? numbers[Grid.OffsetOf(index)] : -1;

    /// <summary>The mask of the voxels whose numbers satisfy <paramref name="keep"/>.</summary>
    public Mask Where(Func<int, bool> keep) => new(Grid, offset => numbers[offset] >= 0 && keep(numbers[offset]));

    /// <summary>A whole volume with <c>value(voxel)</c> inside the mask and the type's default outside.</summary>
    public ImmutableArray<T> Unmask<T>(Func<int, T> value)
        where T : struct
    {
        var volume = new T[Grid.Count];
        for (var voxel = 0; voxel < Count; voxel++)
        {
            volume[Offsets[voxel]] = value(voxel);
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(volume);
    }

    private Graph Connect(Brainordinates layout) =>
        Graph.Create(Count, site =>
            layout.Around(Offsets[site]).Select(offset => numbers[offset]).Where(other => other >= 0)
        );

    private Graph Connect(int axesAtOnce)
    {
        var steps = VoxelIndex.StepsToNeighbours(axesAtOnce);
        var strides = Array.ConvertAll(steps, Grid.OffsetOf);
        var (starts, targets, found) = (
            new int[Count + 1],
            GC.AllocateUninitializedArray<int>(checked(Count * steps.Length)),
            0
        );
        for (var voxel = 0; voxel < Count; voxel++)
        {
            var (x, y, z) = IndexOf(voxel);
            var interior = Grid.Contains(new(x - 1, y - 1, z - 1)) && Grid.Contains(new(x + 1, y + 1, z + 1));
            var offset = Offsets[voxel];
            for (var k = 0; k < strides.Length; k++)
            {
                var neighbour = interior
                    ? numbers[offset + strides[k]]
                    : Find(new(x + steps[k].X, y + steps[k].Y, z + steps[k].Z));
                targets[found] = neighbour;
                found += neighbour >= 0 ? 1 : 0;
            }

            starts[voxel + 1] = found;
        }

        return new(starts, targets);
    }
}
