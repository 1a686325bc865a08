using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Geometry;

/// <summary>
/// Sites, numbered from zero, and their neighbours: all that mapping and clusters need to know of space. A
/// <see cref="Geometry.Mask"/> gives the domain of its voxels, and <see cref="Of"/> makes one from any graph, such as a mesh.
/// </summary>
public sealed class Domain
{
    /// <summary>The number of values that <see cref="DirectionsFrom"/> can give.</summary>
    internal const int DirectionCount = 27;

    // The direction of every edge of a domain without a grid: one step along x.
    private const byte AnyFace = 14;

    // A domain comes from a mask, or else from a graph with its positions and sizes.
    private readonly Mask? source;
    private readonly Graph? graph;
    private readonly ImmutableArray<Position> positions;
    private readonly ImmutableArray<double> sizes;
    private readonly Lazy<byte[]> directions;

    internal Domain(Mask mask) => (source, Site, directions) = (mask, SiteNoun.Of(mask.Grid), new(Directions));

    private Domain(Graph graph, ImmutableArray<Position> positions, ImmutableArray<double> sizes) =>
        (this.graph, this.positions, this.sizes, directions) = (graph, positions, sizes, new(Directions));

    internal Domain(Edges edges)
        : this(Graph.Create(edges.Pairs.Length, _ => []), default, default) =>
        (Edges, Site) = (edges, new("edge", "edges"));

    /// <summary>The pairs of nodes that the sites are; null unless they are those of a connectivity matrix.</summary>
    public Edges? Edges { get; }

    /// <summary>The number of sites.</summary>
    public int Count => source?.Count ?? Neighbours.VertexCount;

    /// <summary>What prose calls them.</summary>
    public SiteNoun Site { get; } = SiteNoun.Vertex;

    /// <summary>The sites that touch in any way. On a grid, the 8 or 26 surrounding voxels.</summary>
    public Graph Neighbours => graph ?? source!.Neighbours;

    /// <summary>The nearest of those. On a grid, the 4 or 6 voxels that share a face; otherwise all neighbours.</summary>
    public Graph FaceNeighbours => graph ?? source!.FaceNeighbours;

    /// <summary>The mask whose voxels the sites are; null for a domain without a grid.</summary>
    public Mask? Mask => source?.Grid.Layout is null ? source : null;

    /// <summary>The number of axes along which the domain extends. One without a grid is taken for a surface.</summary>
    internal int Dimensions =>
        Mask?.Grid is { } grid ? new[] { grid.SizeX, grid.SizeY, grid.SizeZ }.Count(length => length > 1) : 2;

    /// <summary>The domain whose sites are a graph's vertices.</summary>
    /// <param name="neighbours">The graph. It must list each edge from both ends, and have no loops.</param>
    /// <param name="positions">Where each site lies, in millimetres, if that is known.</param>
    /// <param name="sizes">The volume or area of each site. Without them, every site has the size 1.</param>
    public static Domain Of(
        Graph neighbours,
        ImmutableArray<Position> positions = default,
        ImmutableArray<double> sizes = default
    )
    {
        var count = neighbours.VertexCount;
        Require.Count(positions.IsDefault ? count : positions.Length, count, "positions", "sites");
        Require.Count(sizes.IsDefault ? count : sizes.Length, count, "sizes", "sites");
        for (var site = 0; site < count; site++)
        {
            var previous = -1;
            foreach (var other in neighbours.Neighbours(site))
            {
                if (
                    other == site
                    || other <= previous
                    || other >= count
                    || !neighbours.Neighbours(other).Contains(site)
                )
                {
                    throw new InvalidInputException(
                        Invariant(
                            $"Site {site} lists {other} as a neighbour. A neighbour must be another site, be listed once, and list this site in turn."
                        )
                    );
                }

                previous = other;
            }
        }

        return new(neighbours, positions, sizes);
    }

    /// <summary>Where a site lies, in millimetres; NaN if that is not known.</summary>
    public Position PositionOf(int site) =>
        source?.PositionOf(site) ?? (positions.IsDefault ? new(double.NaN, double.NaN, double.NaN) : positions[site]);

    /// <summary>The total size of some sites. For voxels it is their volume in mm³, and for vertices their area in mm².</summary>
    public double SizeOf(ImmutableArray<int> sites) =>
        source?.Grid switch
        {
            { Layout: { } layout } => sites.Sum(site => layout.SizeOf(source.Offsets[site])),
            { } grid => sites.Length * Math.Abs(grid.Affine.Determinant),
            null => sizes.IsDefault ? sites.Length : sites.Sum(site => sizes[site]),
        };

    /// <summary>The number of axes along which a step in a direction moves: 1 across a face, 2 an edge and 3 a corner.</summary>
    internal static int AxesOf(int direction) =>
        Math.Abs((direction % 3) - 1) + Math.Abs((direction / 3 % 3) - 1) + Math.Abs((direction / 9) - 1);

    /// <summary>The direction to each of a site's neighbours. On a grid, the step (x, y, z) has the number 13 + x + 3y + 9z.</summary>
    internal ReadOnlySpan<byte> DirectionsFrom(int site) => Neighbours.Arcs(directions.Value, site);

    /// <summary>The vertex or voxel of a surface file that a site is; null on any other domain.</summary>
    internal Brainordinate? OrdinateOf(int site) => source?.Grid.Layout?[source.Offsets[site]];

    private byte[] Directions() =>
        Mask is { } mask ? DirectionsOnGrid(mask) : [.. Enumerable.Repeat(AnyFace, Neighbours.ArcCount)];

    private static byte[] DirectionsOnGrid(Mask mask)
    {
        var graph = mask.Neighbours;
        var directions = GC.AllocateUninitializedArray<byte>(graph.ArcCount);
        byte[] all =
        [
            .. Enumerable
                .Range(0, DirectionCount)
                .Where(direction => AxesOf(direction) > 0)
                .Select(direction => (byte)direction),
        ];
        var indices = ImmutableArray.CreateRange(mask.Offsets, mask.Grid.VoxelAt);
        for (var voxel = 0; voxel < indices.Length; voxel++)
        {
            var around = graph.Neighbours(voxel);
            var steps = graph.Arcs(directions, voxel);
            if (around.Length == all.Length)
            {
                all.CopyTo(steps);
                continue;
            }

            for (var k = 0; k < around.Length; k++)
            {
                var (from, to) = (indices[voxel], indices[around[k]]);
                steps[k] = (byte)(13 + (to.X - from.X) + (3 * (to.Y - from.Y)) + (9 * (to.Z - from.Z)));
            }
        }

        return directions;
    }
}
