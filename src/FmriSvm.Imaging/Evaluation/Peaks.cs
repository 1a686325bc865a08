using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>The local maxima of a cluster's score.</summary>
internal static class Peaks
{
    /// <summary>The least distance between two peaks of a cluster, in millimetres.</summary>
    public const double Apart = 8;

    /// <summary>The cluster's peak, and then each local maximum that is far enough from every higher one that is listed.</summary>
    public static ImmutableArray<int> Of(Cluster cluster, Domain domain, BrainMap map)
    {
        // Probabilities are often exactly 1 over a whole region, so z decides between equal scores, and then the site's number.
        (double, double, int) Height(int site) => (map.Score[site], map.Z.IsEmpty ? 0 : Math.Abs(map.Z[site]), -site);
        var inside = cluster.Voxels.ToHashSet();
        bool IsMaximum(int site)
        {
            foreach (var other in domain.Neighbours.Neighbours(site))
            {
                if (Height(other).CompareTo(Height(site)) > 0 && inside.Contains(other))
                {
                    return false;
                }
            }

            return true;
        }

        List<(int Site, Position Place)> peaks = [(cluster.PeakSite, cluster.Peak)];
        foreach (var site in cluster.Voxels.Where(IsMaximum).OrderByDescending(Height))
        {
            // Four steps of 2 mm must count as 8 mm, though headers round them.
            var place = domain.PositionOf(site);
            if (peaks.TrueForAll(peak => (peak.Place - place).Length >= Apart - 1e-4))
            {
                peaks.Add((site, place));
            }
        }

        return [.. peaks.Select(peak => peak.Site)];
    }
}
