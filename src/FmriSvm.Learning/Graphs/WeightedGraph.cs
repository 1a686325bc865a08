namespace FmriSvm.Learning.Graphs;

/// <summary>A graph with symmetric, non-negative edge weights Θ. Its Laplacian D − Θ is positive semidefinite.</summary>
public sealed class WeightedGraph
{
    private const int BlockVertices = 2048;

    private readonly double[] weights;

    private WeightedGraph(Graph graph, double[] weights) => (Graph, this.weights) = (graph, weights);

    /// <summary>The edges.</summary>
    public Graph Graph { get; }

    /// <summary>Weights each edge by <c>weight(i, j)</c>, which is asked once for the edge, with i &lt; j.</summary>
    public static WeightedGraph Create(Graph graph, Func<int, int, double> weight, Execution execution)
    {
        var weights = new double[graph.ArcCount];
        Update(graph, weights, (i, j, _) => i < j ? Require.NonNegative(weight(i, j), "An edge weight") : 0, execution);
        graph.Mirror(weights);
        return new(graph, weights);
    }

    /// <summary>
    /// Like <see cref="Create"/>, but each row of Θ is divided by its sum, and the result is averaged with its
    /// transpose. A row of zeros stays zero.
    /// </summary>
    public static WeightedGraph CreateNormalised(Graph graph, Func<int, int, double> weight, Execution execution)
    {
        var created = Create(graph, weight, execution);
        var shares = new double[graph.VertexCount];
        for (var v = 0; v < shares.Length; v++)
        {
            var degree = 0.0;
            foreach (var theta in created.Weights(v))
            {
                degree += theta;
            }

            shares[v] = degree > 0 ? 1 / degree : 0;
        }

        Update(graph, created.weights, (i, j, theta) => theta * (shares[i] + shares[j]) / 2, execution);
        return created;
    }

    /// <summary>The weights of a vertex's edges, in the order of its neighbours.</summary>
    public ReadOnlySpan<double> Weights(int vertex) => Graph.Arcs(weights, vertex);

    private static void Update(
        Graph graph,
        double[] weights,
        Func<int, int, double, double> update,
        Execution execution
    ) => execution.ForBlocks(graph.VertexCount, BlockVertices, (start, end) =>
        {
            for (var i = start; i < end; i++)
            {
                var neighbours = graph.Neighbours(i);
                var theta = graph.Arcs(weights, i);
                for (var k = 0; k < theta.Length; k++)
                {
                    theta[k] = update(i, neighbours[k], theta[k]);
                }
            }
        });
}
