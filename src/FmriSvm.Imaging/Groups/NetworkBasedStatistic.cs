using FmriSvm.Imaging.Geometry;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// The network-based statistic (Zalesky et al., 2010). The edges above a threshold form components, in which they are joined by
/// the nodes that they share. Each scores the number of edges in its component.
/// </summary>
internal sealed class NetworkBasedStatistic(Edges edges, double threshold)
{
    /// <summary>Returns the largest score, and writes each edge's unless <paramref name="scores"/> is empty.</summary>
    public double Score(ReadOnlySpan<float> heights, Span<double> scores)
    {
        List<int> above = [];
        for (var edge = 0; edge < heights.Length; edge++)
        {
            if (heights[edge] > threshold)
            {
                above.Add(edge);
            }
        }

        var (roots, sizes) = (edges.Components(above), new int[edges.Nodes]);
        above.ForEach(edge => sizes[roots[edges.Pairs[edge].A]]++);
        scores.Clear();
        foreach (var edge in scores.IsEmpty ? [] : above)
        {
            scores[edge] = sizes[roots[edges.Pairs[edge].A]];
        }

        return sizes.Max();
    }
}
