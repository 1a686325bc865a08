using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Evaluation;

/// <summary>Active voxels that touch by a face, an edge or a corner.</summary>
/// <param name="Voxels">Their numbers in the mask.</param>
/// <param name="CubicMillimetres">Their volume.</param>
/// <param name="Peak">Where the score is highest.</param>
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
    /// <summary>The clusters of a map, largest first.</summary>
    public static ImmutableArray<Cluster> FindAll(Study study, BrainMap map, Execution execution)
    {
        var regions = study.Mask.Neighbours.Components(map.Active);
        var concordance = Concordance.OfRegions(study, regions, execution);
        var voxelVolume = Math.Abs(study.Mask.Grid.Affine.Determinant);
        var clusters = regions.Select(
            (voxels, k) =>
            {
                var peak = voxels.MaxBy(voxel => map.Score[voxel]);
                return new Cluster(
                    voxels,
                    voxels.Length * voxelVolume,
                    study.Mask.PositionOf(peak),
                    map.Score[peak],
                    concordance[k]
                );
            }
        );
        return
        [
            .. clusters
                .OrderByDescending(cluster => cluster.Voxels.Length)
                .ThenByDescending(cluster => cluster.PeakScore),
        ];
    }
}
