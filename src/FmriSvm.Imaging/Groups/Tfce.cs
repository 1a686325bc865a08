using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Threshold-free cluster enhancement (Smith and Nichols, 2009). A site of height t scores ∫ √e(h) h² dh from 0 to t, where
/// e(h) is the number of sites in its cluster at the height h. The integral is exact: sites are added from the highest down,
/// and between two additions to a cluster e is constant, which gives √e (h₁³ − h₂³) / 3. One instance serves one thread.
/// </summary>
internal sealed class Tfce(Graph graph)
{
    private readonly TfcePeak peak = new(graph);

    /// <summary>Returns the largest score, and writes each site's unless <paramref name="scores"/> is empty.</summary>
    public double Score(ReadOnlySpan<float> heights, Span<double> scores) =>
        scores.IsEmpty ? peak.Of(heights) : ScoreAll(heights, scores);

    private double ScoreAll(ReadOnlySpan<float> heights, Span<double> scores)
    {
        // Union-find over the sites that have been added. A root has its cluster's size, and the site that last joined it.
        var order = peak.HighestFirst(heights);
        var clusters = new (int Parent, int Size, int Last)[heights.Length];
        int Root(int site)
        {
            while (clusters[site].Parent != site)
            {
                site = clusters[site].Parent = clusters[clusters[site].Parent].Parent;
            }

            return site;
        }

        // For each site: its cluster's size just after it joined, and the next site to join; −1 if none does.
        var joins = new (int Size, int Next)[heights.Length];
        foreach (var key in order)
        {
            var (site, root) = ((int)key, (int)key);
            clusters[site] = (site, 1, site);
            foreach (var neighbour in graph.Neighbours(site))
            {
                if (clusters[neighbour].Size > 0 && Root(neighbour) is var other && other != root)
                {
                    joins[clusters[other].Last].Next = site;
                    (root, other) = clusters[other].Size > clusters[root].Size ? (other, root) : (root, other);
                    clusters[root] = (root, clusters[root].Size + clusters[other].Size, site);
                    clusters[other].Parent = root;
                }
            }

            joins[site] = (clusters[root].Size, -1);
        }

        // A site's score is the sum of the pieces along its chain of joins, which ends at height zero.
        var largest = 0.0;
        scores.Clear();
        for (var k = order.Length - 1; k >= 0; k--)
        {
            var site = (int)order[k];
            var (size, next) = joins[site];
            var (below, rest) = next < 0 ? (0, 0) : (heights[next], scores[next]);
            scores[site] = rest + (Math.Sqrt(size) * (Math.Pow(heights[site], 3) - Math.Pow(below, 3)) / 3);
            largest = Math.Max(largest, scores[site]);
        }

        return largest;
    }
}
