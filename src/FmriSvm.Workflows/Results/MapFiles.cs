using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Workflows.Results;

/// <summary>The images and the cluster table of a map, for one subject or for a group.</summary>
internal static class MapFiles
{
    private static readonly string[] Reserved =
    [
        "active",
        "mask",
        "score",
        "probability",
        "q",
        "z",
        "correlation",
        "effect",
        "variance",
        "components",
        "mean",
    ];

    /// <summary>Writes active, mask, score, probability, q and z, and further maps and images by name. An empty array writes no file.</summary>
    public static void WriteImages(
        ResultFolder folder,
        ImageSpace space,
        Mask mask,
        BrainMap map,
        IEnumerable<(string Name, ImmutableArray<double> Values)> further,
        Execution execution,
        params IEnumerable<VolumeSequence> images
    )
    {
        (string Name, ImmutableArray<double> Values)[] maps =
        [
            ("score", map.Score),
            ("probability", map.Probability),
            ("z", map.Z),
            .. further,
            .. map.Images.Select(image => (RequireFree(image.Key), image.Value)),
        ];
        Action[] writes =
        [
            .. images.Select(image => (Action)(() => NiftiWriter.Write(folder[$"{image.Name}.nii.gz"], image, 0))),
            .. maps.Where(named => !named.Values.IsEmpty)
                .Select(named =>
                    (Action)(
                        () =>
                            NiftiWriter.WriteMap(folder[$"{named.Name}.nii.gz"], space, mask, voxel =>
                                named.Values[voxel]
                            )
                    )
                ),
            .. map.Q.IsEmpty
                ? []
                : new Action[]
                {
                    () => NiftiWriter.Write(folder["q.nii.gz"], VolumeSequence.Of("q", space, QVolume(mask, map)), 0),
                },
            () => NiftiWriter.WriteLabels(folder["active.nii.gz"], space, mask, voxel => map.Active[voxel]),
            () => NiftiWriter.WriteLabels(folder["mask.nii.gz"], space, mask, _ => true),
        ];
        execution.For(writes.Length, k => writes[k]());
    }

    /// <summary>q over the whole grid. Outside the mask it is 1, so that a threshold on q marks nothing there.</summary>
    private static ImmutableArray<float> QVolume(Mask mask, BrainMap map)
    {
        var volume = new float[mask.Grid.Count];
        Array.Fill(volume, 1);
        for (var voxel = 0; voxel < mask.Count; voxel++)
        {
            volume[mask.Offsets[voxel]] = (float)map.Q[voxel];
        }

        return [.. volume];
    }

    /// <summary>A method's own image needs a plain name that none of the usual files has.</summary>
    private static string RequireFree(string name) =>
        name != ""
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_')
        && !Reserved.Contains(name, StringComparer.OrdinalIgnoreCase)
            ? name
            : throw new InvalidInputException(
                $"A method cannot name an image '{name}'. Use letters, digits, - and _, and none of: {string.Join(", ", Reserved)}."
            );

    /// <summary>Writes clusters.tsv. An image without orientation has no positions in millimetres, only voxel indices.</summary>
    public static void WriteClusters(ResultFolder folder, ImageSpace space, ImmutableArray<Cluster> clusters)
    {
        double? Millimetres(double value) => space.IsOriented ? Math.Round(value, 3) : null;
        object?[] Row(Cluster cluster, int k)
        {
            var (peak, voxel) = (cluster.Peak, space.Grid.Affine.Nearest(cluster.Peak));
            return
            [
                k + 1,
                cluster.Voxels.Length,
                cluster.CubicMillimetres,
                Millimetres(peak.X),
                Millimetres(peak.Y),
                Millimetres(peak.Z),
                cluster.PeakScore,
                cluster.Kcc,
                voxel.X,
                voxel.Y,
                voxel.Z,
                cluster.PeakZ,
                cluster.PeakQ,
                cluster.Effect,
            ];
        }

        TableWriter.Write(
            folder["clusters.tsv"],
            [
                "cluster",
                "voxels",
                "volume_mm3",
                "peak_x",
                "peak_y",
                "peak_z",
                "peak_value",
                "kcc",
                "peak_i",
                "peak_j",
                "peak_k",
                "peak_zstat",
                "peak_q",
                "effect",
            ],
            clusters.Select(Row)
        );
    }
}
