using System.IO.Compression;
using System.Text.Json.Nodes;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Bids;

/// <summary>A map's main images under the names, and with the sidecars, that BIDS asks of derivatives.</summary>
internal sealed class BidsImages
{
    // The BIDS validator cannot read the header of a shorter .nii.gz, which a small mask easily is.
    private const int ShortestFile = 1024;

    private static readonly Copy[] Images =
    [
        new("active", "desc-active_mask", "The voxels that are active, or connected with the seed.", "ROI"),
        new("mask", "desc-brain_mask", "The voxels that were analysed.", "Brain"),
        new("probability", "label-active_probseg", "The probability of being active."),
        new("z", "stat-z_statmap", "Each voxel's own z against the reference."),
    ];

    // The same for a named contrast, whose label stands for the #. BIDS has no entity for a mask's contrast.
    private static readonly Copy[] OfContrast =
    [
        new("active", "desc-#Active_mask", "The voxels that the contrast marks.", "ROI"),
        new("z", "contrast-#_stat-z_statmap", "Each voxel's own z for the contrast."),
        new("effect", "contrast-#_stat-effect_statmap", "The contrast's effect."),
        new("variance", "contrast-#_stat-variance_statmap", "The variance of that effect."),
    ];

    // The same for a decoding. Its names differ from a map's, since both may lie in one folder.
    private static readonly Copy[] OfDecoding =
    [
        new("accuracy", "stat-accuracy_desc-searchlight_statmap", "The balanced accuracy of each voxel's sphere."),
        new("correlation", "stat-correlation_desc-searchlight_statmap", "How well each sphere predicts the target."),
        new("active", "desc-searchlight_mask", "The voxels whose sphere passes the family-wise test.", "ROI"),
    ];

    // The same for connectivity, under XCP-D's names. The atlas's label stands for the #, and the matrix's kind for the %.
    private static readonly Copy[] OfConnectivity =
    [
        new(MatrixFile.Name, "seg-#_stat-%correlation_relmat", "The connectivity of each pair of regions."),
        new(MatrixFile.CoursesName, "seg-#_stat-mean_timeseries", "Each region's cleaned mean course."),
        new(MatrixFile.NodesName, "seg-#_stat-coverage_bold", "The share of each region that the scan covers."),
        new("alff", "stat-alff_boldmap", "The amplitude of low-frequency fluctuations."),
        new("falff", "stat-falff_boldmap", "The fractional amplitude of low-frequency fluctuations."),
        new("reho", "stat-reho_boldmap", "Regional homogeneity."),
    ];

    private static readonly Copy[] OfNetworks =
    [
        new("networks", "desc-networks_dseg", "The person's own networks."),
        new("networks.tsv", "desc-networks_dseg", "The person's own networks."),
    ];

    private readonly Copy[] main;
    private readonly BidsName name;
    private readonly string reference;
    private readonly string extension;
    private readonly string[] runs;

    /// <summary>The images of the map of these files, whose names share these entities.</summary>
    public BidsImages(BidsName shared, StudyFiles files)
    {
        var folder = Derivatives.Link(new(shared.Stem));
        main = shared["desc"] switch
        {
            OtherAnalysis.Decoding => OfDecoding,
            OtherAnalysis.Connectivity => OfConnectivity,
            OtherAnalysis.Networks => OfNetworks,
            OtherAnalysis.DualRegression =>
            [
                .. OfNetworks.Select(copy => copy with { Ending = $"desc-{OtherAnalysis.DualRegression}_dseg" }),
            ],
            _ => Images,
        };
        shared = shared.Without("desc");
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

        // Runs that differ in something else than their number, such as their direction, are numbered in their order.
        runs = [.. files.Runs.Select(run => BidsName.Parse(run.Bold)?["run"] ?? "")];
        runs =
            runs.Contains("") || runs.Distinct().Count() < runs.Length
                ? [.. runs.Select((_, r) => Invariant($"{r + 1}"))]
                : runs;

        // The result's own mean image shows the space. A BIDS URI names it from the top of the data set, wherever that is.
        reference = name["space"] is null ? "orig" : $"bids::{folder}/mean{extension}";
    }

    public string Space => BidsSpace.Of(name);

    /// <summary>The name of every file that could be written, whatever the method, but for those of named contrasts and of an atlas.</summary>
    public IEnumerable<string> Names =>
        main.Where(image => !image.Ending.Contains('#'))
            .SelectMany(image =>
                new[] { $"{name.Stem}_{image.Ending}{ExtensionOf(image)}", $"{name.Stem}_{image.Ending}.json" }
            );

    /// <summary>The name and the content of each file that a result folder gives.</summary>
    public IEnumerable<(string Name, byte[] Content)> Of(string result)
    {
        var maps = StoredSummary.IsIn(result) ? ContrastFolders.Of(result) : [new(null, result, HasEffect: true)];

        // Names that give the same label, as a-b and a+b do, are told apart by their place in the list.
        var labels = maps.Select(map => map.Name is null ? null : BidsName.Label(map.Name)).ToArray();
        bool IsShared(string? label) =>
            labels.Count(own => string.Equals(own, label, StringComparison.OrdinalIgnoreCase)) > 1;
        var parameters =
            main == OfConnectivity && StoredSummary.IsIn(result) ? StoredSummary.Read(result).Json["parameters"] : null;
        var (atlas, kind) = (
            parameters.At("atlas")?.ToString(),
            $"{parameters.At("kind")}" == "partial" ? "partial" : "pearson"
        );
        foreach (var copy in main == OfConnectivity ? CleanedRuns(result) : [])
        {
            yield return copy;
        }

        foreach (var (k, map) in maps.Index())
        {
            var label = atlas is not null
                ? LabelOf(atlas)
                : labels[k] + (IsShared(labels[k]) ? Invariant($"No{k + 1}") : "");
            var copies =
                map.Name is null ? main
                : k == 0 ? [Images[1], .. OfContrast]
                : OfContrast;
            string Source(Copy copy) => Path.Combine(map.Path, copy.IsTable ? copy.Image : copy.Image + extension);
            foreach (var alike in copies.Where(copy => File.Exists(Source(copy))).GroupBy(copy => copy.Ending))
            {
                var stem =
                    $"{name.Stem}_{alike.Key.Replace("#", label, StringComparison.Ordinal).Replace("%", kind, StringComparison.Ordinal)}";
                foreach (var copy in alike)
                {
                    var content = File.ReadAllBytes(Source(copy));
                    yield return (
                        stem + ExtensionOf(copy),
                        ExtensionOf(copy) == ResultImages.Nifti ? LongEnough(content) : content
                    );
                }

                yield return ($"{stem}.json", JsonFile.Bytes(Sidecar(alike.First())));
            }
        }
    }

    /// <summary>Each cleaned run with its sidecar, and the table of what it lost, which XCP-D calls its design.</summary>
    private IEnumerable<(string Name, byte[] Content)> CleanedRuns(string result)
    {
        foreach (var (r, label) in runs.Index())
        {
            var own = Path.Combine(result, CleanedRun.NameOf(r, runs.Length));
            if (File.Exists($"{own}.json"))
            {
                var place = name.Entities.TakeWhile(entity => entity.Key is not ("space" or "cohort" or "res")).Count();
                var stem = (
                    runs.Length > 1 ? name with { Entities = name.Entities.Insert(place, ("run", label)) } : name
                ).Stem;
                var (sidecar, design) = (Sidecar(new("", "", "The cleaned run.")), $"{stem}_design.tsv");
                foreach (var (key, value) in JsonFile.Read($"{own}.json"))
                {
                    sidecar[key] = key == RemovedRegressors.Key ? design : value?.DeepClone();
                }

                yield return ($"{stem}_desc-denoised_bold.nii.gz", File.ReadAllBytes($"{own}.nii.gz"));
                yield return ($"{stem}_desc-denoised_bold.json", JsonFile.Bytes(sidecar));
                yield return (design, File.ReadAllBytes($"{own}_{RemovedRegressors.FileName}"));
            }
        }
    }

    /// <summary>An atlas's label: that of its BIDS name, or else the letters and digits of its file's name.</summary>
    private static string LabelOf(string atlas) =>
        (BidsName.Parse(atlas) is { } own ? own["seg"] ?? own["atlas"] : null)
        ?? BidsName.Label(Path.GetFileName(atlas).Split('.')[0].Replace("_dseg", "", StringComparison.Ordinal));

    private string ExtensionOf(Copy copy) => copy.IsTable ? ".tsv" : extension;

    private JsonObject Sidecar(Copy copy)
    {
        KeyValuePair<string, JsonNode?>[] fields =
        [
            new("Description", copy.Description),
            new("Type", copy.Type),
            new("TaskName", name["task"]),
            new("SpatialReference", reference),
            new("Resolution", name["res"] is null ? null : "That of the preprocessed runs."),
        ];
        return new(fields.Where(field => field.Value is not null));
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

    /// <summary>An image or a table of a result, how the name of its copy ends, and what the copy's sidecar says.</summary>
    private sealed record Copy(string Image, string Ending, string Description, string? Type = null)
    {
        public bool IsTable => Image.EndsWith(".tsv", StringComparison.Ordinal);
    }
}
