using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.Workflows.Studies;

/// <summary>Surface data hold no mesh. This pairs them with those of --surface, and keeps a copy of each with the results.</summary>
internal static class Meshes
{
    private const string Extension = ".surf.gii";

    /// <summary>The space with its meshes. Without any paths it stays as it is. A mesh of a structure that it lacks is passed over.</summary>
    /// <param name="space">The data's space.</param>
    /// <param name="paths">The meshes, in any order. Those that name no structure are taken in the order of the data's.</param>
    /// <param name="data">The data's file, for messages.</param>
    /// <param name="provenance">Hears of the files.</param>
    public static ImageSpace Fit(ImageSpace space, ImmutableArray<string> paths, string data, Provenance provenance)
    {
        if (paths.IsEmpty)
        {
            return space;
        }

        var layout = space.Grid.Layout
            ?? throw Fault.In(data, "This is a volume, and --surface is for GIFTI and CIFTI.");
        List<(string Path, Mesh Mesh)> free = [.. paths.Distinct().Select(path => (path, Read(path, provenance)))];
        BrainModel Fitted(BrainModel model)
        {
            var named = free.FindAll(one => model.Structure is null || one.Mesh.Structure == model.Structure);
            var (path, mesh) = (named is [] ? free.FindAll(one => one.Mesh.Structure is null) : named) switch
            {
                [] => throw Fault.In(data, $"It has {layout}, and --surface gives no mesh of {model.Name}."),
                [var first, var second, ..] when named is not [] => throw Fault.In(
                    data,
                    $"Both {first.Path} and {second.Path} could be its mesh. Give one mesh for each hemisphere that it has."
                ),
                [var first, ..] => first,
            };
            free.Remove((path, mesh));
            return mesh.Vertices.Length == model.VertexCount
                ? model with
                {
                    Mesh = mesh,
                    Structure = model.Structure ?? mesh.Structure,
                }
                : throw Fault.In(
                    path,
                    Invariant(
                        $"The mesh has {mesh.Vertices.Length} vertices, but {data} is on a mesh of {model.VertexCount}. Give the mesh of the data's space and density."
                    )
                );
        }

        return space with
        {
            Grid = new Brainordinates(
                [.. layout.Models.Select(model => model.IsSurface ? Fitted(model) : model)],
                layout.Volume
            ).Row,
        };
    }

    /// <summary>The meshes that were asked for; without any, those of a result folder.</summary>
    public static ImmutableArray<string> GivenOrIn(ImmutableArray<string> given, ImageSpace space, string folder) =>
        given.IsEmpty
            ? [.. Surfaces(space).Select(model => Path.Combine(folder, model.Name + Extension)).Where(File.Exists)]
            : given;

    /// <summary>Refuses surface data without their meshes.</summary>
    public static void RequireAll(ImageSpace space, string data)
    {
        if (space.Grid.Layout is { HasMeshes: false } layout)
        {
            throw Fault.In(
                data,
                $"It has {layout}, and no mesh to say where they lie. Give one for each hemisphere with --surface, such as the midthickness."
            );
        }
    }

    /// <summary>A warning for each mesh whose areas are not the brain's.</summary>
    public static IEnumerable<string> Doubts(ImageSpace space) =>
        from model in Surfaces(space)
        let distortion = model.Mesh?.Distortion
        where distortion is not null
        select $"The mesh of {model.Name} is {distortion}, so areas, distances and positions are not those of the brain. For those, give the midthickness with --surface.";

    /// <summary>Writes each mesh as STRUCTURE.surf.gii, so that the result can be combined and drawn by itself.</summary>
    public static void Write(DraftFolder folder, ImageSpace space)
    {
        foreach (var model in Surfaces(space))
        {
            if (model.Mesh is { } mesh)
            {
                GiftiWriter.WriteMesh(folder[model.Name + Extension], mesh, model.Structure);
            }
        }
    }

    private static IEnumerable<BrainModel> Surfaces(ImageSpace space) =>
        space.Grid.Layout?.Models.Where(model => model.IsSurface) ?? [];

    private static Mesh Read(string path, Provenance provenance)
    {
        var file = GiftiFile.Starts(ContentStream.Head(path, NiftiHeader.Nifti2Size))
            ? new GiftiFile(path)
            : throw Fault.In(
                path,
                "A mesh must be a GIFTI file. FreeSurfer converts its own with `mris_convert lh.pial lh.pial.surf.gii`."
            );
        provenance.Read(file.Files, []);
        return file.Mesh();
    }
}
