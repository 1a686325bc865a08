using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Calibration;

/// <summary>Averages of a map over each site and its neighbours.</summary>
internal static class LocalMean
{
    private const int BlockSites = 4096;

    /// <summary>The mean in which the site itself counts <paramref name="ownWeight"/> times.</summary>
    public static double[] Of(Graph graph, double[] values, double ownWeight, Execution execution)
    {
        var means = new double[values.Length];
        execution.ForBlocks(values.Length, BlockSites, (start, end) =>
        {
            for (var site = start; site < end; site++)
            {
                var sum = ownWeight * values[site];
                foreach (var neighbour in graph.Neighbours(site))
                {
                    sum += values[neighbour];
                }

                means[site] = sum / (ownWeight + graph.Neighbours(site).Length);
            }
        });
        return means;
    }
}
