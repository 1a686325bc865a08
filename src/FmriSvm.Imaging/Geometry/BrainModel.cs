namespace FmriSvm.Imaging.Geometry;

/// <summary>The sites of one structure in a surface file: some vertices of a mesh, or some voxels of a volume.</summary>
/// <param name="Structure">Its name as GIFTI spells it, such as CortexLeft or ThalamusRight; null if the file does not say.</param>
/// <param name="Indices">The number of each site's vertex, or the offset of its voxel in the volume.</param>
/// <param name="VertexCount">The number of vertices in the whole mesh; 0 for voxels.</param>
internal sealed record BrainModel(string? Structure, ImmutableArray<int> Indices, int VertexCount)
{
    public const string LeftCortex = "CortexLeft";
    public const string RightCortex = "CortexRight";

    /// <summary>The structure whose sites are whole regions, as the columns of a table are. They have no places and no neighbours.</summary>
    public const string Regions = "Regions";

    /// <summary>The mesh, once it has been given. Files of data hold none.</summary>
    public Mesh? Mesh { get; init; }

    public bool IsSurface => VertexCount > 0;

    /// <summary>The structure's name for messages and tables.</summary>
    public string Name => Structure ?? "Surface";

    /// <summary>Whether an index means the same place in both. A structure without a name may be any.</summary>
    public bool SharesIndices(BrainModel other) =>
        VertexCount == other.VertexCount && (Structure ?? other.Structure) == (other.Structure ?? Structure);
}

/// <summary>One site of a surface file: a vertex or a voxel, by its index as in <see cref="BrainModel.Indices"/>.</summary>
internal readonly record struct Brainordinate(BrainModel Model, int Index);
