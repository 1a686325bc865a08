using System.IO.Compression;
using System.Text.Json.Nodes;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;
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

    // The same for a named contrast, whose label stands for the #. BIDS has no entity for a mask's contrast.
    private static readonly (string Image, string Ending, string? Type, string Description)[] OfContrast =
    [
        ("active", "desc-#Active_mask", "ROI", "The voxels that the contrast marks."),
        ("z", "contrast-#_stat-z_statmap", null, "Each voxel's own z for the contrast."),
        ("effect", "contrast-#_stat-effect_statmap", null, "The contrast's effect."),
        ("variance", "contrast-#_stat-variance_statmap", null, "The variance of that effect."),
    ];

    // The same for a decoding. Its names differ from a map's, since both may lie in one folder.
    private static readonly (string Image, string Ending, string? Type, string Description)[] OfDecoding =
    [
        ("accuracy", "stat-accuracy_desc-searchlight_statmap", null, "The balanced accuracy of each voxel's sphere."),
        (
            "correlation",
            "stat-correlation_desc-searchlight_statmap",
            null,
            "How well each voxel's sphere predicts the target."
        ),
        ("active", "desc-searchlight_mask", "ROI", "The voxels whose sphere passes the family-wise test."),
    ];

    private readonly (string Image, string Ending, string? Type, string Description)[] main;
    private readonly BidsName name;
    private readonly string reference;
    private readonly string extension;

    /// <summary>The images of the map of these files, whose names share these entities.</summary>
    public BidsImages(BidsName shared, StudyFiles files)
    {
        var folder = Derivatives.Link(new(shared.Stem));
        (main, shared) = (shared["desc"] == BidsOutcome.Decoding ? OfDecoding : Images, shared.Without("desc"));
        var (template, spaceless) = (files.Preprocessing.Template, shared.Without("space", "cohort", "res"));
        name = template is null
            ? shared
            : spaceless with
            {
                Entities = spaceless.Entities.Add(("space", BidsName.Parse(template)?["tpl"] ?? "template")),
            };
        extension = BidsName.Parse(files.Runs[0].Bold)?.Extension switch
        {
            ResultImages.Gifti => ResultImages.Gifti,
            ".dtseries.nii" => ResultImages.Cifti,
            _ => ResultImages.Nifti,
        };

        // The result's own mean image shows the space. A BIDS URI names it from the top of the data set, wherever that is.
        reference = name["space"] is null ? "orig" : $"bids::{folder}/mean{extension}";
    }

    public string Space => BidsSelection.SpaceOf(name);

    /// <summary>The name of every file that could be written, whatever the method, but for those of named contrasts.</summary>
    public IEnumerable<string> Names =>
        main.SelectMany(image =>
            new[] { $"{name.Stem}_{image.Ending}{extension}", $"{name.Stem}_{image.Ending}.json" }
        );

    /// <summary>A name as a BIDS label: its ASCII letters and digits, with a capital where anything else was dropped.</summary>
    public static string Label(string text) =>
        string.Concat(
                text.Select(
                    (letter, k) =>
                        !char.IsAsciiLetterOrDigit(letter) ? ""
                        : k > 0 && !char.IsAsciiLetterOrDigit(text[k - 1]) ? $"{char.ToUpperInvariant(letter)}"
                        : $"{letter}"
                )
            )
            .PadRight(1, 'x');

    /// <summary>The name and the content of each file that a result folder gives.</summary>
    public IEnumerable<(string Name, byte[] Content)> Of(string result)
    {
        var maps = File.Exists(Path.Combine(result, ResultFolder.SummaryName))
            ? ContrastFolders.Of(result)
            : [new(null, result, HasEffect: true)];

        // Names that give the same label, as a-b and a+b do, are told apart by their place in the list.
        string Distinct(string contrast, int k) =>
            Label(contrast)
            + (
                maps.Count(other =>
                    other.Name is not null
                    && Label(other.Name).Equals(Label(contrast), StringComparison.OrdinalIgnoreCase)
                ) > 1
                    ? Invariant($"No{k + 1}")
                    : ""
            );
        var wanted =
            from map in maps.Index()
            from kind in map.Item.Name is null ? main
            : map.Index == 0 ? [Images[1], .. OfContrast]
            : OfContrast
            select (
                Path.Combine(map.Item.Path, kind.Image + extension),
                kind.Ending.Replace("#", Distinct(map.Item.Name ?? "", map.Index), StringComparison.Ordinal),
                kind.Type,
                kind.Description
            );
        foreach (var (source, ending, type, description) in wanted)
        {
            var stem = $"{name.Stem}_{ending}";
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
                var content = File.ReadAllBytes(source);
                yield return (stem + extension, extension == ResultImages.Nifti ? LongEnough(content) : content);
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
