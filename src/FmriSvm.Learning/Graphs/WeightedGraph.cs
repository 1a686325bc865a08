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
        execution.ForBlocks(graph.VertexCount, BlockVertices, (start, end) =>
        {
            for (var i = start; i < end; i++)
            {
                foreach (var j in graph.Neighbours(i))
                {
                    if (i < j)
                    {
                        weights[graph.Arc(i, j)] = weights[graph.Arc(j, i)] = Require.NonNegative(
                            weight(i, j),
                            "An edge weight"
                        );
                    }
                }
            }
        });
        return new(graph, weights);
    }

    /// <summary>The weights of a vertex's edges, in the order of its neighbours.</summary>
    public ReadOnlySpan<double> Weights(int vertex) => weights.AsSpan(Graph.Arcs(vertex));

    /// <summary>Each row of Θ divided by its sum, then averaged with the transpose. A row of zeros stays zero.</summary>
    public WeightedGraph Normalised(Execution execution)
    {
        var shares = new double[Graph.VertexCount];
        for (var v = 0; v < shares.Length; v++)
        {
            var degree = 0.0;
            foreach (var weight in Weights(v))
            {
                degree += weight;
            }

            shares[v] = degree > 0 ? 1 / degree : 0;
        }

        return Create(Graph, (i, j) => weights[Graph.Arc(i, j)] * (shares[i] + shares[j]) / 2, execution);
    }

    /// <summary>scale · (D − Θ)x, whose entry i is scale · Σⱼ Θᵢⱼ(xᵢ − xⱼ).</summary>
    internal double[] ApplyLaplacian(double[] x, double scale)
    {
        var result = new double[x.Length];
        for (var i = 0; i < x.Length; i++)
        {
            var neighbours = Graph.Neighbours(i);
            var theta = Weights(i);
            var sum = 0.0;
            for (var k = 0; k < neighbours.Length; k++)
            {
                sum += theta[k] * (x[i] - x[neighbours[k]]);
            }

            result[i] = scale * sum;
        }

        return result;
    }
}
