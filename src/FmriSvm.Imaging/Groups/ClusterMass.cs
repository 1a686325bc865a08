using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Cluster mass: Σ (t − u) over a connected set of sites whose t is above the threshold u. Each site scores its cluster's
/// mass. One instance serves one thread.
/// </summary>
internal sealed class ClusterMass(Graph graph, double threshold)
{
    private readonly bool[] reached = new bool[graph.VertexCount];
    private readonly int[] members = new int[graph.VertexCount];

    /// <summary>Returns the largest score, and writes each site's unless <paramref name="scores"/> is empty.</summary>
    public double Score(ReadOnlySpan<float> heights, Span<double> scores)
    {
        Array.Clear(reached);
        scores.Clear();
        var largest = 0.0;
        for (var first = 0; first < heights.Length; first++)
        {
            if (heights[first] <= threshold || reached[first])
            {
                continue;
            }

            var (count, mass) = (1, 0.0);
            (members[0], reached[first]) = (first, true);
            for (var next = 0; next < count; next++)
            {
                mass += heights[members[next]] - threshold;
                foreach (var neighbour in graph.Neighbours(members[next]))
                {
                    if (heights[neighbour] > threshold && !reached[neighbour])
                    {
                        (members[count++], reached[neighbour]) = (neighbour, true);
                    }
                }
            }

            largest = Math.Max(largest, mass);
            foreach (var site in members.AsSpan(0, scores.IsEmpty ? 0 : count))
            {
                scores[site] = mass;
            }
        }

        return largest;
    }
}
