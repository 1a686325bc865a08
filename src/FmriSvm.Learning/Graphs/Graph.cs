namespace FmriSvm.Learning.Graphs;

/// <summary>An immutable undirected graph without loops, as a table of each vertex's neighbours in ascending order.</summary>
public sealed class Graph
{
    // The neighbours of v are targets[offsets[v] .. offsets[v + 1]]. A position in targets identifies one direction of an edge.
    private readonly int[] offsets;
    private readonly int[] targets;

    private Graph(int[] offsets, int[] targets) => (this.offsets, this.targets) = (offsets, targets);

    /// <summary>The number of vertices.</summary>
    public int VertexCount => offsets.Length - 1;

    internal int ArcCount => targets.Length;

    /// <summary>
    /// The graph in which vertex v has the neighbours <c>neighbours(v)</c>. The caller lists each edge from both ends.
    /// </summary>
    public static Graph Create(int vertexCount, Func<int, IEnumerable<int>> neighbours)
    {
        var offsets = new int[vertexCount + 1];
        var targets = new List<int>();
        for (var v = 0; v < vertexCount; v++)
        {
            targets.AddRange(neighbours(v));
            offsets[v + 1] = targets.Count;
            targets.Sort(offsets[v], offsets[v + 1] - offsets[v], null);
        }

        return new(offsets, [.. targets]);
    }

    /// <summary>The neighbours of a vertex.</summary>
    public ReadOnlySpan<int> Neighbours(int vertex) => targets.AsSpan(Arcs(vertex));

    /// <summary>The connected components among the chosen vertices, in order of their first vertex.</summary>
    public ImmutableArray<ImmutableArray<int>> Components(ImmutableArray<bool> chosen)
    {
        var waiting = chosen.ToArray();
        var components = ImmutableArray.CreateBuilder<ImmutableArray<int>>();
        for (var first = 0; first < VertexCount; first++)
        {
            if (!waiting[first])
            {
                continue;
            }

            waiting[first] = false;
            List<int> members = [first];
            for (var next = 0; next < members.Count; next++)
            {
                foreach (var neighbour in Neighbours(members[next]))
                {
                    if (waiting[neighbour])
                    {
                        waiting[neighbour] = false;
                        members.Add(neighbour);
                    }
                }
            }

            components.Add([.. members]);
        }

        return components.ToImmutable();
    }

    internal Range Arcs(int vertex) => offsets[vertex]..offsets[vertex + 1];

    internal int Arc(int from, int to) =>
        Neighbours(from).BinarySearch(to) is >= 0 and var position
            ? offsets[from] + position
            : throw new ArgumentException("The graph lists an edge from one end only.", nameof(to));
}
