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

    /// <summary>The name of every file that could be written, whatever the method.</summary>
    public IEnumerable<string> Names =>
        Images.SelectMany(image => new[] { $"{name.Stem}_{image.Ending}.nii.gz", $"{name.Stem}_{image.Ending}.json" });

    /// <summary>The name and the content of each file that a result folder gives.</summary>
    public IEnumerable<(string Name, byte[] Content)> Of(string result)
    {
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
                yield return ($"{stem}.nii.gz", LongEnough(File.ReadAllBytes(source)));
                yield return (
                    $"{stem}.json",
                    JsonFile.Bytes(
                        new(
                            from field in fields
                            where field.Value is not null
                            select KeyValuePair.Create(field.Key, (JsonNode?)field.Value)
                        )
                    )
                );
            }
        }
    }

    private static byte[] LongEnough(byte[] gzip)
    {
        if (gzip.Length >= ShortestFile)
        {
            return gzip;
        }

        using var target = new MemoryStream();
        using (var content = new GZipStream(new MemoryStream(gzip), CompressionMode.Decompress))
        using (var stored = new GZipStream(target, CompressionLevel.NoCompression))
        {
            content.CopyTo(stored);
        }

        return target.ToArray();
    }
}
