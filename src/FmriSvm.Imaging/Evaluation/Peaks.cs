using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>The local maxima of a cluster.</summary>
internal static class Peaks
{
    /// <summary>The least distance between two peaks of a cluster, in millimetres.</summary>
    public const double Apart = 8;

    /// <summary>What peaks are ranked by: the z that tables show, in the direction of each site's cluster; or else the score.</summary>
    public static ImmutableArray<double> Heights(BrainMap map) =>
        map.Z.IsEmpty ? map.Score
        : TwoSided.Signs(map) is { IsEmpty: false } signs ? [.. map.Z.Zip(signs, (z, sign) => sign * z)]
        : map.Z;

    /// <summary>The cluster's peak, and then each local maximum that is far enough from every higher one that is listed.</summary>
    public static ImmutableArray<int> Of(Cluster cluster, Domain domain, ImmutableArray<double> heights)
    {
        (double, int) Height(int site) => (heights[site], -site);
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
