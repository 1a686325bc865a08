using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Learning.Graphs;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>Active voxels that touch by a face, an edge or a corner.</summary>
/// <param name="Voxels">Their numbers in the mask.</param>
/// <param name="CubicMillimetres">Their volume; on a surface, their area in mm².</param>
/// <param name="Peak">Where z is strongest; in a map without z, where the score is highest.</param>
/// <param name="PeakScore">The score there.</param>
/// <param name="Kcc">Their regional homogeneity; see <see cref="Concordance"/>.</param>
public sealed record Cluster(
    ImmutableArray<int> Voxels,
    double CubicMillimetres,
    Position Peak,
    double PeakScore,
    double Kcc
)
{
    /// <summary>The peak's own z; NaN if the map has none.</summary>
    public double PeakZ { get; init; } = double.NaN;

    /// <summary>The smallest false discovery rate at which the peak is marked; NaN if the map has none.</summary>
    public double PeakQ { get; init; } = double.NaN;

    /// <summary>The mean effect of the voxels; NaN if it is not known.</summary>
    public double Effect { get; init; } = double.NaN;

    /// <summary>The number of the site at the peak.</summary>
    internal int PeakSite { get; init; }

    /// <summary>The cluster with its mean of a map of effects, which may be empty.</summary>
    internal Cluster WithEffect(ImmutableArray<double> effects) =>
        effects.IsEmpty ? this : this with { Effect = Voxels.Average(voxel => effects[voxel]) };

    /// <summary>The clusters of a map, largest first.</summary>
    public static ImmutableArray<Cluster> FindAll(Study study, BrainMap map, Execution execution)
    {
        var clusters = On(study.Domain, map);
        var concordance = Concordance.OfRegions(study, [.. clusters.Select(cluster => cluster.Voxels)], execution);
        return [.. clusters.Zip(concordance, (cluster, kcc) => cluster with { Kcc = kcc })];
    }

    /// <summary>The clusters of a map on any domain, largest first, with a KCC of NaN.</summary>
    public static ImmutableArray<Cluster> On(Domain domain, BrainMap map) => JoinedBy(domain.Neighbours, domain, map);

    /// <summary>The clusters that a graph of the domain's sites connects. In a two-sided map, each has one sign.</summary>
    internal static ImmutableArray<Cluster> JoinedBy(Graph graph, Domain domain, BrainMap map) =>
        [
            .. from heights in new[] { Peaks.Heights(map) }
            from side in TwoSided.Signs(map) is { IsEmpty: false } signs
                ? new ImmutableArray<bool>[]
                {
                    [.. signs.Select(sign => sign > 0)],
                    [.. signs.Select(sign => sign < 0)],
                }
                : [map.Active]
            from voxels in graph.Components(side)
            let peak = PeakOf(voxels, domain, heights)
            orderby voxels.Length descending, heights[peak] descending
            select new Cluster(voxels, domain.SizeOf(voxels), domain.PositionOf(peak), map.Score[peak], double.NaN)
            {
                PeakSite = peak,
                PeakZ = map.Z.IsEmpty ? double.NaN : map.Z[peak],
                PeakQ = map.Q.IsEmpty ? double.NaN : map.Q[peak],
            },
        ];

    /// <summary>Where several voxels are equally high, as probabilities of 1 do, the peak is the one nearest their middle.</summary>
    private static int PeakOf(ImmutableArray<int> voxels, Domain domain, ImmutableArray<double> score)
    {
        var highest = voxels.Max(voxel => score[voxel]);
        int[] tied = [.. voxels.Where(voxel => score[voxel].Equals(highest))];
        var middle = 1.0 / tied.Length * tied.Select(domain.PositionOf).Aggregate((a, b) => a + b);
        return tied.MinBy(voxel => (domain.PositionOf(voxel) - middle).Length);
    }
}
