using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// Gabriel-graph editing (Song and Wyrwicz 2009). Activity comes in regions, so a label that most of a site's neighbours
/// contradict is not to be trusted. On a grid the Gabriel graph joins each voxel to the 8 or 26 around it.
/// </summary>
public static class GabrielEditing
{
    /// <summary>Whether more than half of each site's neighbours share its label.</summary>
    public static ImmutableArray<bool> Edit(Graph neighbours, ImmutableArray<bool> labels)
    {
        Require.Count(labels.Length, neighbours.VertexCount, "labels", "sites");
        bool Agrees(bool label, int site)
        {
            var agreeing = 0;
            foreach (var neighbour in neighbours.Neighbours(site))
            {
                agreeing += labels[neighbour] == label ? 1 : 0;
            }

            return 2 * agreeing > neighbours.Neighbours(site).Length;
        }

        return [.. labels.Select(Agrees)];
    }
}
