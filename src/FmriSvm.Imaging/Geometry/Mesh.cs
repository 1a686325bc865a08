using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Geometry;

/// <summary>A surface made of triangles, such as one hemisphere's cortex.</summary>
internal sealed class Mesh
{
    // On a sphere, every vertex is as far from the middle as the others, within this share.
    private const double SphereTolerance = 0.02;

    private readonly Lazy<Graph> neighbours;

    /// <summary>A mesh from its vertices in millimetres, and the numbers of each triangle's three corners.</summary>
    public Mesh(ImmutableArray<Position> vertices, ImmutableArray<(int A, int B, int C)> triangles)
    {
        (Vertices, Triangles, neighbours) = (vertices, triangles, new(Connect));
        var areas = new double[vertices.Length];
        foreach (var (a, b, c) in triangles)
        {
            var third = Normal((a, b, c)).Length / 6;
            areas[a] += third;
            areas[b] += third;
            areas[c] += third;
        }

        Areas = [.. areas];
    }

    public ImmutableArray<Position> Vertices { get; }

    public ImmutableArray<(int A, int B, int C)> Triangles { get; }

    /// <summary>Each vertex's area in mm²: a third of each triangle that it is a corner of.</summary>
    public ImmutableArray<double> Areas { get; }

    /// <summary>Two vertices are neighbours if they are the ends of a triangle's edge.</summary>
    public Graph Neighbours => neighbours.Value;

    /// <summary>What it is a mesh of, as in <see cref="BrainModel.Structure"/>; null if that is not known.</summary>
    public string? Structure { get; init; }

    /// <summary>Its shape as its file names it, such as Anatomical, Inflated or Spherical; null if the file does not say.</summary>
    public string? Shape { get; init; }

    /// <summary>Whether the vertices lie on a sphere, whatever the file says.</summary>
    public bool IsSphere
    {
        get
        {
            double Middle(Func<Position, double> along) => (Vertices.Min(along) + Vertices.Max(along)) / 2;
            var middle = new Position(Middle(p => p.X), Middle(p => p.Y), Middle(p => p.Z));
            var radii = ImmutableArray.CreateRange(Vertices, vertex => (vertex - middle).Length);
            return radii.Max() - radii.Min() < SphereTolerance * radii.Max();
        }
    }

    /// <summary>What has changed its lengths and areas from those of the brain, in words; null if nothing is known to have.</summary>
    public string? Distortion =>
        IsSphere ? "a sphere"
        : Shape is "Inflated" or "VeryInflated" or "SemiSpherical" or "Ellipsoid" ? "inflated"
        : Shape == "Flat" ? "flattened"
        : null;

    /// <summary>The vector at right angles to a triangle whose length is twice its area.</summary>
    public Position Normal((int A, int B, int C) triangle) =>
        (Vertices[triangle.B] - Vertices[triangle.A]).Cross(Vertices[triangle.C] - Vertices[triangle.A]);

    private Graph Connect()
    {
        List<int>[] around = [.. Vertices.Select(_ => new List<int>(6))];
        foreach (var (a, b, c) in Triangles)
        {
            foreach (var (from, to) in (ReadOnlySpan<(int, int)>)[(a, b), (b, c), (c, a)])
            {
                if (from != to && !around[from].Contains(to))
                {
                    around[from].Add(to);
                    around[to].Add(from);
                }
            }
        }

        return Graph.Create(around.Length, vertex => around[vertex]);
    }
}
