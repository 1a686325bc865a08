using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace FmriSvm.Learning.Graphs;

/// <summary>An immutable undirected graph without loops, as a table of each vertex's neighbours in ascending order.</summary>
public sealed class Graph
{
    // The neighbours of v are targets[offsets[v] .. offsets[v + 1]]. A position in targets identifies one direction of an edge.
    private readonly int[] offsets;
    private readonly int[] targets;

    /// <summary>Keeps the arrays without copying them, so the caller must not change them afterwards.</summary>
    internal Graph(int[] offsets, int[] targets) => (this.offsets, this.targets) = (offsets, targets);

    /// <summary>The number of vertices.</summary>
    public int VertexCount => offsets.Length - 1;

    internal int ArcCount => offsets[^1];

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
    public ReadOnlySpan<int> Neighbours(int vertex) => Arcs(targets, vertex);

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

    /// <summary>The range of numbers that holds the vertices from start up to end, and all their neighbours.</summary>
    internal (int First, int Past) Reach(int start, int end)
    {
        var around = targets.AsSpan(offsets[start]..offsets[end]);
        return around.IsEmpty
            ? (start, end)
            : (
                Math.Min(start, TensorPrimitives.Min<int>(around)),
                Math.Max(end, TensorPrimitives.Max<int>(around) + 1)
            );
    }

    /// <summary>The entries for a vertex's edges, in an array that is parallel to the table of neighbours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Span<T> Arcs<T>(T[] values, int vertex)
        where T : struct => new(values, offsets[vertex], offsets[vertex + 1] - offsets[vertex]);

    /// <summary>Copies the entry of each direction i → j with i &lt; j to j → i.</summary>
    internal void Mirror(double[] values)
    {
        // next[j] is the next unfilled entry of j's list. That list starts with j's lower neighbours, in the order in
        // which this loop visits them.
        var next = offsets[..^1];
        for (var i = 0; i < next.Length; i++)
        {
            for (var arc = next[i]; arc < offsets[i + 1]; arc++)
            {
                var j = targets[arc];
                if (j <= i || next[j] == offsets[j + 1] || targets[next[j]] != i)
                {
                    throw new ArgumentException("The graph has a loop, or lists an edge from one end only.");
                }

                values[next[j]++] = values[arc];
            }
        }
    }
}
