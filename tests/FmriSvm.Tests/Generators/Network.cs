using FmriSvm.Learning.Graphs;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Generators;

/// <summary>
/// A weighted graph with a point at each vertex. Each edge is listed once, with I &lt; J. Weights may be zero, and vertices
/// may have no edge.
/// </summary>
public sealed record Network(Cloud Cloud, (int I, int J, double Weight)[] Edges)
{
    public int Count => Cloud.Count;

    public Graph Graph =>
        Graph.Create(Count, v => Edges.Where(edge => edge.I == v || edge.J == v).Select(edge => edge.I + edge.J - v));

    public WeightedGraph Weighted => WeightedGraph.Create(Graph, Weight, Execution.Sequential);

    public static Gen<Network> Of(int count) =>
        from cloud in Cloud.Of(count)
        from edgeCount in Gen.Choose(0, 3 * count)
        from ends in Gen.Choose(0, count - 1).Two().ArrayOf(edgeCount)
        from weights in Gen.Choose(0, 8).ArrayOf(edgeCount)
        select new Network(cloud, Tidy(ends.Zip(weights, (pair, weight) => (pair.Item1, pair.Item2, weight / 4.0))));

    /// <summary>The weight between two vertices in either order; zero without an edge.</summary>
    public double Weight(int i, int j) =>
        Edges.Where(edge => (edge.I, edge.J) == (Math.Min(i, j), Math.Max(i, j))).Sum(edge => edge.Weight);

    /// <summary>The network among these vertices, numbered in this order.</summary>
    public Network Select(int[] vertices) =>
        new(
            Cloud.Select(vertices),
            Tidy(Edges.Select(edge => (Array.IndexOf(vertices, edge.I), Array.IndexOf(vertices, edge.J), edge.Weight)))
        );

    /// <summary>Fewer vertices, fewer edges, a rounder weight, or simpler points.</summary>
    public IEnumerable<Network> Shrink() =>
        Shrinks
            .Subsets(Count, 1)
            .Select(Select)
            .Concat(
                Shrinks
                    .Items(Edges, edge => Shrinks.Number(edge.Weight).Select(weight => edge with { Weight = weight }))
                    .Select(edges => this with { Edges = edges })
            )
            .Concat(Cloud.SimplerPoints().Select(cloud => this with { Cloud = cloud }));

    public override string ToString() => $"{Cloud} joined by [{string.Join(", ", Edges)}]";

    private static (int, int, double)[] Tidy(IEnumerable<(int I, int J, double Weight)> edges) =>
        [
            .. edges
                .Select(edge => (I: Math.Min(edge.I, edge.J), J: Math.Max(edge.I, edge.J), edge.Weight))
                .Where(edge => edge.I >= 0 && edge.I < edge.J)
                .DistinctBy(edge => (edge.I, edge.J)),
        ];
}
