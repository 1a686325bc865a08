using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Surfaces;

/// <summary>The part of CIFTI's XML that lists the sites: a brain model for each structure, and the volume that its voxels lie in.</summary>
internal static class CiftiModels
{
    private const string Surface = "CIFTI_MODEL_TYPE_SURFACE";
    private const string Voxels = "CIFTI_MODEL_TYPE_VOXELS";
    private const string Transform = "TransformationMatrixVoxelIndicesIJKtoXYZ";

    // The standard names about thirty structures.
    private const int MostModels = 256;

    public static Brainordinates Read(string path, XmlElement axis)
    {
        XmlElement[] elements =
        [
            .. axis.All("BrainModel").OrderBy(model => model.Whole("IndexOffset", 0, Limits.Vertices)),
        ];
        var volume = elements.Any(model => model["ModelType"] == Voxels) ? VolumeOf(path, axis.One("Volume")) : null;
        var (models, next) = (new List<BrainModel>(), 0);
        foreach (
            var element in elements.Length is > 0 and <= MostModels
                ? elements
                : throw Fault.In(path, Invariant($"There must be from 1 to {MostModels} brain models."))
        )
        {
            var model = ModelOf(path, element, volume);
            if (
                element.Whole("IndexOffset", 0, Limits.Vertices) != next
                || model.Indices.Distinct().Count() < model.Indices.Length
                || models.Exists(other => (other.Structure, other.IsSurface) == (model.Structure, model.IsSurface))
            )
            {
                throw Fault.In(
                    path,
                    $"The brain model of {model.Name} leaves a gap, overlaps another, or lists a site twice."
                );
            }

            models.Add(model);
            next += model.Indices.Length;
        }

        return new([.. models], volume);
    }

    public static string ToXml(Brainordinates layout)
    {
        List<string> parts = [];
        if (layout.Volume is { } grid)
        {
            var matrix = string.Join(' ', grid.Affine.Rows.Select(entry => Invariant($"{entry:R}")));
            parts.Add(
                Invariant(
                    $"""<Volume VolumeDimensions="{grid.SizeX},{grid.SizeY},{grid.SizeZ}"><{Transform} MeterExponent="-3">{matrix} 0 0 0 1</{Transform}></Volume>"""
                )
            );
        }

        string Voxel(int offset) => layout.Volume?.VoxelAt(offset) is var (i, j, k) ? Invariant($"{i} {j} {k}") : "";
        var first = 0;
        foreach (var model in layout.Models)
        {
            var sites = model.IsSurface
                ? Invariant(
                    $"""ModelType="{Surface}" SurfaceNumberOfVertices="{model.VertexCount}"><VertexIndices>{string.Join(' ', model.Indices)}</VertexIndices>"""
                )
                : $"""ModelType="{Voxels}"><VoxelIndicesIJK>{string.Join('\n', model.Indices.Select(Voxel))}</VoxelIndicesIJK>""";
            parts.Add(
                Invariant(
                    $"""<BrainModel IndexOffset="{first}" IndexCount="{model.Indices.Length}" BrainStructure="{Structures.ToCifti(model.Name)}" {sites}</BrainModel>"""
                )
            );
            first += model.Indices.Length;
        }

        return string.Join('\n', parts);
    }

    private static BrainModel ModelOf(string path, XmlElement element, Grid? volume)
    {
        var structure = Structures.FromCifti(element["BrainStructure"])
            ?? throw Fault.In(path, $"{Fault.Quote(element["BrainStructure"])} names no structure.");
        var count = element.Whole("IndexCount", 1, Limits.Vertices);
        if (element["ModelType"] == Voxels && volume is not null)
        {
            VoxelIndex[] voxels =
            [
                .. element
                    .One("VoxelIndicesIJK")
                    .TakeNumbers<int>(3 * count)
                    .Chunk(3)
                    .Select(v => new VoxelIndex(v[0], v[1], v[2])),
            ];
            return voxels.All(volume.Contains)
                ? new(structure, [.. voxels.Select(volume.OffsetOf)], 0)
                : throw Fault.In(path, $"A voxel of {structure} lies outside the volume.");
        }

        var (all, vertices) = (
            (int)element.Whole("SurfaceNumberOfVertices", 1, Limits.Vertices),
            element.One("VertexIndices").TakeNumbers<int>(count)
        );
        return vertices.All(vertex => vertex >= 0 && vertex < all)
            ? new(structure, [.. vertices], all)
            : throw Fault.In(path, Invariant($"{structure} lists a vertex that is not among its {all}."));
    }

    private static Grid VolumeOf(string path, XmlElement volume)
    {
        var sizes = Array.ConvertAll(volume["VolumeDimensions"].Split(','), word =>
            int.TryParse(word, System.Globalization.CultureInfo.InvariantCulture, out var size) ? size : 0
        );
        var transform = volume.One(Transform);
        var affine = Affine
            .FromRows(transform.TakeNumbers<double>(16))
            .Scaled(Math.Pow(10, 3 + transform.Whole("MeterExponent", -9, 0)));
        return
            sizes is [> 0 and var x, > 0 and var y, > 0 and var z]
            && (double)x * y * z <= Limits.VoxelsInVolume
            && affine.IsUsable
            ? new(x, y, z, affine)
            : throw Fault.In(
                path,
                Invariant(
                    $"The volume's size or its transform is invalid. The limit is {Limits.VoxelsInVolume:N0} voxels."
                )
            );
    }
}
