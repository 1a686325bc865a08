using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.IO.Files;
using FmriSvm.IO.Surfaces;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Images;

/// <summary>The images of a result folder, by name. They are of the input's kind: z is z.nii.gz, z.func.gii or z.dscalar.nii.</summary>
internal static class ResultImages
{
    public const string Nifti = ".nii.gz";
    public const string Gifti = ".func.gii";
    public const string Cifti = ".dscalar.nii";

    public const string Components = "components";

    private static readonly string[] Extensions = [Nifti, Gifti, Cifti];

    /// <summary>Writes a float32 image under its name.</summary>
    public static void Write(DraftFolder folder, VolumeSequence image)
    {
        var path = folder[image.Space.FileOf(image.Name)];
        string[] names =
        [
            .. Enumerable
                .Range(1, image.Count)
                .Select(k => image.Count == 1 ? image.Name : Invariant($"{image.Name} {k}")),
        ];
        switch (image.Space.Grid.Layout)
        {
            case null:
                NiftiWriter.Write(path, image, 0);
                break;
            case var layout when image.Space.Surface == SurfaceFormat.Cifti:
                CiftiWriter.Write(path, layout, names, image.Volumes);
                break;
            case var layout:
                GiftiWriter.Write(path, layout.Models[0], names, image.Volumes);
                break;
        }
    }

    /// <summary>
    /// Writes the principal components that group ICA reads. They are most of a result's bytes, so in a volume they are stored in 16 bits
    /// with a slope. That rounds them by far less than their noise.
    /// </summary>
    public static void WriteComponents(DraftFolder folder, ImageSpace space, Mask mask, TimeSeries components)
    {
        var image = VolumeSequence.Of(Components, space, mask, components);
        if (space.Surface is null)
        {
            var largest = components
                .PerVoxel(site => Singles.LargestMagnitude(components[site]), Execution.Sequential)
                .Max();
            NiftiWriter.WriteInt16(
                folder[space.FileOf(Components)],
                image,
                0,
                largest > 0 ? largest / short.MaxValue : 1
            );
        }
        else
        {
            Write(folder, image);
        }
    }

    /// <summary>Writes <c>value(site)</c> inside the mask, and zero outside.</summary>
    public static void WriteMap(
        DraftFolder folder,
        string name,
        ImageSpace space,
        Mask mask,
        Func<int, double> value
    ) => Write(folder, VolumeSequence.Of(name, space, mask.Unmask(site => (float)value(site))));

    /// <summary>Writes 1 at the chosen sites of the mask: as uint8 in a volume, and as float32 on a surface.</summary>
    public static void WriteLabels(DraftFolder folder, string name, ImageSpace space, Mask mask, Func<int, bool> chosen)
    {
        if (space.Surface is null)
        {
            NiftiWriter.WriteLabels(folder[space.FileOf(name)], space, mask, chosen);
        }
        else
        {
            WriteMap(folder, name, space, mask, site => chosen(site) ? 1 : 0);
        }
    }

    /// <summary>The path of an image in a folder. If it is not there in any kind, that of the volume.</summary>
    public static string PathOf(string folder, string name) =>
        Extensions.Select(extension => Path.Combine(folder, name + extension)).FirstOrDefault(File.Exists)
        ?? Path.Combine(folder, name + Nifti);

    /// <summary>The names of the images among some files.</summary>
    public static string[] Among(IEnumerable<string> files) =>
        [
            .. from file in files
            from extension in Extensions
            where file.EndsWith(extension, StringComparison.Ordinal)
            select file[..^extension.Length],
        ];
}
