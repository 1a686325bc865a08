using System.IO.Compression;
using System.Text.Json.Nodes;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>A map's main images under the names, and with the sidecars, that BIDS asks of derivatives.</summary>
internal sealed class BidsImages
{
    // The BIDS validator cannot read the header of a shorter .nii.gz, which a small mask easily is.
    private const int ShortestFile = 1024;

    private static readonly (string Image, string Ending, string? Type, string Description)[] Images =
    [
        ("active", "desc-active_mask", "ROI", "The voxels that are active, or connected with the seed."),
        ("mask", "desc-brain_mask", "Brain", "The voxels that were analysed."),
        ("probability", "label-active_probseg", null, "The probability of being active."),
        ("z", "stat-z_statmap", null, "Each voxel's own z against the reference."),
    ];

    private readonly BidsName name;
    private readonly string reference;

    /// <summary>The images of the map of these files, whose names share these entities.</summary>
    public BidsImages(BidsName shared, StudyFiles files)
    {
        var (template, spaceless) = (files.Preprocessing.Template, shared.Without("space", "cohort", "res"));
        name = template is null
            ? shared
            : spaceless with
            {
                Entities = spaceless.Entities.Add(("space", BidsName.Parse(template)?["tpl"] ?? "template")),
            };
        var image = new UriBuilder("file", "") { Path = Path.GetFullPath(template ?? files.Runs[0].Bold) };
        reference = name["space"] is null ? "orig" : image.Uri.AbsoluteUri;
    }

    public string Space => BidsSelection.SpaceOf(name);

    /// <summary>Copies those that a result folder has, and returns the new files' names.</summary>
    public ImmutableArray<string> Copy(string result, string func)
    {
        List<string> written = [];
        foreach (var (image, ending, type, description) in Images)
        {
            var (source, stem) = (Path.Combine(result, $"{image}.nii.gz"), $"{name.Stem}_{ending}");
            (string Key, string? Value)[] fields =
            [
                ("Description", description),
                ("Type", type),
                ("TaskName", name["task"]),
                ("SpatialReference", reference),
                ("Resolution", name["res"] is null ? null : "That of the preprocessed runs."),
            ];
            if (File.Exists(source))
            {
                OutputFile.Write(Path.Combine(func, $"{stem}.nii.gz"), target => Copy(source, target));
                JsonFile.Write(
                    Path.Combine(func, $"{stem}.json"),
                    new(
                        from field in fields
                        where field.Value is not null
                        select KeyValuePair.Create(field.Key, (JsonNode?)field.Value)
                    )
                );
                written.AddRange($"{stem}.nii.gz", $"{stem}.json");
            }
        }

        return [.. written];
    }

    private static void Copy(string path, Stream target)
    {
        using var source = File.OpenRead(path);
        if (source.Length >= ShortestFile)
        {
            source.CopyTo(target);
            return;
        }

        using var content = new GZipStream(source, CompressionMode.Decompress);
        using var stored = new GZipStream(target, CompressionLevel.NoCompression);
        content.CopyTo(stored);
    }
}
