namespace FmriSvm.Imaging.Geometry;

/// <summary>Pairs of the nodes of a connectivity matrix, as the sites of a group's test.</summary>
/// <param name="Nodes">The number of nodes.</param>
/// <param name="Pairs">Each edge's two nodes, the lower number first.</param>
public sealed record Edges(int Nodes, ImmutableArray<(int A, int B)> Pairs)
{
    /// <summary>Every pair, row by row of the matrix's upper triangle.</summary>
    public static Edges Of(int nodes) =>
        new(
            nodes,
            [.. Enumerable.Range(0, nodes).SelectMany(a => Enumerable.Range(a + 1, nodes - a - 1), (a, b) => (a, b))]
        );

    /// <summary>The edges as sites. They have no neighbours, for edges that share a node share their noise more than their effects.</summary>
    public Domain ToDomain() => new(this);

    /// <summary>For each node, the lowest node that some chosen edges connect it with, directly or through others.</summary>
    internal int[] Components(IEnumerable<int> chosen)
    {
        int[] parents = [.. Enumerable.Range(0, Nodes)];
        int Root(int node)
        {
            while (parents[node] != node)
            {
                parents[node] = parents[parents[node]];
                node = parents[node];
            }

            return node;
        }

        foreach (var edge in chosen)
        {
            var (a, b) = (Root(Pairs[edge].A), Root(Pairs[edge].B));
            parents[Math.Max(a, b)] = Math.Min(a, b);
        }

        return [.. Enumerable.Range(0, Nodes).Select(Root)];
    }
}
