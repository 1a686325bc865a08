using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Geometry;

/// <summary>
/// The sites of a GIFTI or CIFTI file, structure after structure. They are stored as a single row, so that masks, runs and maps
/// hold them as they hold voxels. This class says where each site of the row lies, and which sites touch.
/// </summary>
internal sealed class Brainordinates
{
    private static readonly VoxelIndex[] Faces = VoxelIndex.StepsToNeighbours(axes: 1);

    private readonly (int Model, int Index)[] sites;

    // For each model, the offset in the row of each of its indices.
    private readonly Lazy<Dictionary<int, int>[]> offsets;

    /// <summary>The sites of some structures. The voxels of all of them lie in one volume.</summary>
    public Brainordinates(ImmutableArray<BrainModel> models, Grid? volume = null)
    {
        (Models, Volume) = (models, volume);
        sites = [.. models.SelectMany((model, m) => model.Indices.Select(index => (m, index)))];
        offsets = new(Locate);
    }

    public ImmutableArray<BrainModel> Models { get; }

    /// <summary>The grid of the voxels; null if there are only vertices.</summary>
    public Grid? Volume { get; }

    /// <summary>The row as a grid. Its affine means nothing.</summary>
    public Grid Row => new(sites.Length, 1, 1, Affine.Scaling(1, 1, 1)) { Layout = this };

    /// <summary>Whether every surface has its mesh.</summary>
    public bool HasMeshes => Models.All(model => !model.IsSurface || model.Mesh is not null);

    /// <summary>Sites that are whole regions.</summary>
    public static Brainordinates OfRegions(int count) =>
        new([new(BrainModel.Regions, [.. Enumerable.Range(0, count)], count)]);

    public Brainordinate this[int offset] => new(Models[sites[offset].Model], sites[offset].Index);

    /// <summary>Where a site lies; NaN for a vertex without a mesh.</summary>
    public Position PositionOf(int offset) =>
        this[offset] switch
        {
            ({ Mesh: { } mesh }, var vertex) => mesh.Vertices[vertex],
            ({ IsSurface: false }, var voxel) when Volume is { } grid => grid.Affine.Apply(grid.VoxelAt(voxel)),
            _ => new(double.NaN, double.NaN, double.NaN),
        };

    /// <summary>A vertex's area in mm², or a voxel's volume in mm³.</summary>
    public double SizeOf(int offset) =>
        this[offset] switch
        {
            ({ Mesh: { } mesh }, var vertex) => mesh.Areas[vertex],
            ({ IsSurface: false }, _) when Volume is { } grid => Math.Abs(grid.Affine.Determinant),
            _ => double.NaN,
        };

    /// <summary>The sites of the same structure that share an edge with a vertex, or a face with a voxel.</summary>
    public IEnumerable<int> Around(int offset)
    {
        var own = offsets.Value[sites[offset].Model];
        var indices = this[offset] switch
        {
            ({ Mesh: { } mesh }, var vertex) => mesh.Neighbours.Neighbours(vertex).ToArray(),
            ({ IsSurface: false }, var voxel) when Volume is { } grid => Beside(grid, grid.VoxelAt(voxel)),
            var (model, _) => throw new InvalidInputException(
                $"This step needs the mesh of {model.Name}: give --surface."
            ),
        };
        return indices.Select(index => own.GetValueOrDefault(index, -1)).Where(other => other >= 0);
    }

    /// <summary>For each vertex of a model's mesh, its offset in the row; −1 for those without data, such as the medial wall.</summary>
    public int[] OffsetsOfVertices(int model) =>
        [
            .. Enumerable
                .Range(0, Models[model].VertexCount)
                .Select(vertex => offsets.Value[model].GetValueOrDefault(vertex, -1)),
        ];

    /// <summary>For each voxel of the volume, its offset in the row; −1 for those of no structure.</summary>
    public int[] OffsetsOfVoxels()
    {
        var found = new int[Volume?.Count ?? 0];
        Array.Fill(found, -1);
        foreach (var offset in Enumerable.Range(0, sites.Length).Where(offset => !this[offset].Model.IsSurface))
        {
            found[sites[offset].Index] = offset;
        }

        return found;
    }

    /// <summary>
    /// For each site, the offset of the same site in another file; −1 where that has none. Voxels go by their positions, for
    /// the other file's volume may run the other way.
    /// </summary>
    public int[] OffsetsIn(Brainordinates other)
    {
        var vertices = Models
            .Select(model => other.offsets.Value.Where((_, m) => other.Models[m].SharesIndices(model)).FirstOrDefault())
            .ToArray();
        var voxels = other.OffsetsOfVoxels();
        return Array.ConvertAll(sites, site => Models[site.Model].IsSurface
                ? vertices[site.Model]?.GetValueOrDefault(site.Index, -1) ?? -1
            : other.Volume is { } theirs && Volume?.OffsetIn(theirs, site.Index) is >= 0 and var voxel ? voxels[voxel]
            : -1);
    }

    /// <summary>Whether both list the same sites in the same order, with or without meshes.</summary>
    public bool Matches(Brainordinates other) =>
        Models.Length == other.Models.Length
        && HasVolumeOf(other)
        && Models
            .Zip(other.Models)
            .All(pair =>
                pair.First.SharesIndices(pair.Second)
                && pair.First.Indices.AsSpan().SequenceEqual(pair.Second.Indices.AsSpan())
            );

    /// <summary>The number of sites in each structure, for messages.</summary>
    public override string ToString()
    {
        var parts = Models
            .Where(model => model.IsSurface)
            .Select(model =>
                (model.Indices.Length < model.VertexCount ? Invariant($"{model.Indices.Length} of ") : "")
                + Invariant($"{model.VertexCount} vertices")
                + (model.Structure is null ? "" : $" of {model.Structure}")
            );
        BrainModel[] solid = [.. Models.Where(model => !model.IsSurface)];
        return Prose.List(
            solid is []
                ? parts
                : parts.Append(
                    Invariant(
                        $"{solid.Sum(model => model.Indices.Length)} voxels of {Prose.Count(solid.Length, "structure")}"
                    )
                )
        );
    }

    private static int[] Beside(Grid grid, VoxelIndex voxel) =>
        [.. Faces.Select(voxel.Plus).Where(grid.Contains).Select(grid.OffsetOf)];

    private bool HasVolumeOf(Brainordinates other) =>
        Volume is null ? other.Volume is null : other.Volume?.Matches(Volume) == true;

    private Dictionary<int, int>[] Locate()
    {
        Dictionary<int, int>[] found = [.. Models.Select(model => new Dictionary<int, int>(model.Indices.Length))];
        for (var offset = 0; offset < sites.Length; offset++)
        {
            found[sites[offset].Model][sites[offset].Index] = offset;
        }

        return found;
    }
}
