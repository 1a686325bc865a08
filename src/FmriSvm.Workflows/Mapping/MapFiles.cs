using System.Runtime.InteropServices;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The images of a map, for one subject or for a group.</summary>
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
        "anatomy",
    ];

    /// <summary>
    /// Writes active, mask, score, probability, q and z, and further maps by name. An empty array writes no file. The other writers run
    /// beside them.
    /// </summary>
    public static void WriteImages(
        DraftFolder folder,
        ImageSpace space,
        Mask mask,
        BrainMap map,
        IEnumerable<(string Name, ImmutableArray<double> Values)> further,
        Execution execution,
        params IEnumerable<Action> others
    )
    {
        (string Name, ImmutableArray<double> Values)[] maps =
        [
            ("score", map.Score),
            ("probability", map.Probability),
            ("q", map.Q),
            ("z", map.Z),
            .. further,
            .. map.Images.Select(image => (RequireFree(image.Key), image.Value)),
        ];
        Action[] writes =
        [
            .. others,
            .. maps.Where(named => !named.Values.IsEmpty)
                .Select(named =>
                    (Action)(
                        () =>
                            ResultImages.Write(
                                folder,
                                VolumeSequence.Of(named.Name, space, Whole(mask, named.Name, named.Values))
                            )
                    )
                ),
            () => ResultImages.WriteLabels(folder, "active", space, mask, voxel => map.Active[voxel]),
            () => ResultImages.WriteLabels(folder, "mask", space, mask, _ => true),
            () => Meshes.Write(folder, space),
        ];
        execution.Each(writes);
    }

    /// <summary>An image over the whole grid. Outside the mask it is 0; but a q or a p is 1, so that a threshold marks nothing there.</summary>
    private static ImmutableArray<float> Whole(Mask mask, string name, ImmutableArray<double> values)
    {
        var volume = GC.AllocateUninitializedArray<float>(mask.Grid.Count);
        Array.Fill(volume, name is "q" or Significance.FamilywiseP ? 1 : 0);
        for (var voxel = 0; voxel < mask.Count; voxel++)
        {
            volume[mask.Offsets[voxel]] = (float)values[voxel];
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(volume);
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
}
