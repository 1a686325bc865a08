using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.IO.Tables;

/// <summary>The names of an atlas's regions, as its maker stored them.</summary>
/// <param name="Source">The table beside the image; null if the names are in the image, or there are none.</param>
/// <param name="Names">The names by their indices.</param>
/// <param name="Findings">What was passed over.</param>
internal sealed partial record RegionNames(
    string? Source,
    ImmutableDictionary<int, string> Names,
    ImmutableArray<string> Findings
)
{
    private const int WorkbenchExtension = 30;

    private static readonly string[] Extensions = [".tsv", ".csv", ".txt", ".xml", ".lut", ".label", ".ctab"];
    private static readonly string[] IndexColumns =
    [
        "index",
        "id",
        "label id",
        "roi id",
        "roi label",
        "value",
        "label",
    ];
    private static readonly string[] NameColumns = ["name", "label name", "roi name", "region name", "region", "label"];

    // The forms of a list without a header, whose words are one space apart: ITK-SNAP's, FSLeyes's, Workbench's with two lines
    // to a region, FreeSurfer's, AAL's for MRIcron and for SPM, an index with a name, and names alone, which count from 0.
    private static readonly string[] Lists =
    [
        """(?<index>[0-9]+)( [0-9.]+){6} "(?<name>.*)["]""",
        "(?<index>[0-9]+)( [0-9.]+){3} (?<name>.+)",
        "(?<name>.+)\n(?<index>[0-9]+)( [0-9]+){4}",
        "(?<index>[0-9]+) (?<name>.+?)( [0-9]+){3,4}",
        @"(?<index>[0-9]+) (?<name>\S+) ([0-9]{4}|\k<index>(?<=_.*))",
        @"[A-Za-z]\S* (?<name>\S+) (?<index>[0-9]{4})",
        """(?<index>[0-9]+):? "?(?<name>[^"\n]*[A-Za-z][^"\n]*)"?""",
        "(?<name>[A-Za-z].*)",
    ];

    /// <summary>The names in the table beside an image, or else those in the image itself.</summary>
    public static RegionNames Of(ImageFile image)
    {
        var path = Beside(image.Path);
        RegionNames Own() => new(null, image.Surface?.Labels ?? InHeader(image), []);
        try
        {
            return Path.GetExtension(path) switch
            {
                _ when path is null => Own(),
                ".tsv" or ".csv" => FromTable(path),
                ".xml" => FromXml(path),
                _ => FromList(path) ?? FromTable(path),
            };
        }
        // A file of another kind may have the atlas's name for another reason, as a read-me or a palette has.
        catch (InvalidInputException fault) when (path?.EndsWith(".tsv", StringComparison.Ordinal) == false)
        {
            return Own() with { Findings = [$"{fault.Message} So it is not used to name the regions."] };
        }
    }

    /// <summary>
    /// The table with the image's name. Failing that, the one whose name has most parts of the image's and no others, as
    /// allen_dseg.tsv has for allen_2mm_dseg.nii.gz. Failing that, FreeSurfer's or FSL's.
    /// </summary>
    private static string? Beside(string path)
    {
        static string Stem(string file) => Ending().Replace(Path.GetFileName(file), "");
        static string[] Files(string folder) =>
            [.. Directory.GetFiles(folder, "*", new EnumerationOptions()).Order(StringComparer.Ordinal)];
        var folder = Path.GetDirectoryName(path) is [_, ..] given ? given : ".";
        var (stem, files) = (Stem(path), Files(folder));
        var parts = stem.Split('_');
        var alike =
            from table in files
            let kind = Array.IndexOf(Extensions, Path.GetExtension(table))
            let own = Stem(table).Split('_')
            where kind >= 0 && own[^1] == parts[^1] && own.All(parts.Contains)
            orderby own.Length descending, kind
            select table;

        // FSL keeps an XML file in the folder above, which names the images of one threshold.
        var listed = $"/{Threshold().Replace(stem, "thr")}<";
        return alike.FirstOrDefault()
            ?? (
                stem.Contains("aseg", StringComparison.Ordinal) || stem.Contains("wmparc", StringComparison.Ordinal)
                    ? Array.Find(files, file => file.EndsWith("FreeSurferColorLUT.txt", StringComparison.Ordinal))
                : stem.EndsWith("mm", StringComparison.Ordinal)
                    ? files
                        .Concat(Files(Path.Combine(folder, "..")))
                        .FirstOrDefault(file =>
                            file.EndsWith(".xml", StringComparison.Ordinal)
                            && Threshold()
                                .Replace(System.Text.Encoding.Latin1.GetString(ContentStream.Head(file, 4096)), "thr")
                                .Contains(listed, StringComparison.Ordinal)
                        )
                : null
            );
    }

    /// <summary>Connectome Workbench keeps the names of a volume in an extension of its header.</summary>
    private static ImmutableDictionary<int, string> InHeader(ImageFile image)
    {
        using var xml = new MemoryStream(image.Extension(WorkbenchExtension));
        return xml.Length == 0
            ? []
            : XmlElement
                .Read(image.Path, xml, Limits.FileBytes)
                .All("CaretExtension")
                .SelectMany(all => all.All("VolumeInformation"))
                .FirstOrDefault()
                ?.TakeLabels()
                ?? [];
    }

    private static RegionNames FromTable(string path)
    {
        var table = Table.Read(path, IndexColumns[0]);
        int First(string[] names, int taken) =>
            names.Select(table.Find).FirstOrDefault(column => column >= 0 && column != taken, -1) is >= 0 and var found
                ? found
                : table.Column(names[0]);
        var indices = First(IndexColumns, -1);
        var names = First(NameColumns, indices);
        return From(
            path,
            table.Rows.Zip(table.Numbers(indices), (row, index) => (row.Line, index, row.Cells[names]))
        ) with
        {
            Findings = table.Findings,
        };
    }

    /// <summary>The names if every line but the comments has one of the known forms; otherwise null.</summary>
    private static RegionNames? FromList(string path)
    {
        var text = string.Concat(
            TextFile
                .Lines(path, Limits.FileBytes)
                .Select(line =>
                    string.Join(
                        ' ',
                        line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries).TakeWhile(word => word[0] != '#')
                    ) + '\n'
                )
        );
        var entries = Lists
            .Select(form => Regex.Matches(text, $@"\G\n*(?:{form})\n+"))
            .FirstOrDefault(found => found.Count > 0 && found[^1].Index + found[^1].Length == text.Length);
        return entries is null
            ? null
            : From(
                path,
                entries.Select(
                    (entry, k) =>
                        (0, (double?)(Spelling.ToNumber(entry.Groups["index"].Value) ?? k), entry.Groups["name"].Value)
                )
            );
    }

    /// <summary>FSL's XML, and AAL's. In a probabilistic atlas an index counts volumes from 0, and the image of labels from 1.</summary>
    private static RegionNames FromXml(string path)
    {
        using var stream = ContentStream.Open(path);
        var atlas = XmlElement.Read(path, stream, Limits.FileBytes).One("atlas");
        var type = atlas.All("header").SelectMany(header => header.All("type")).FirstOrDefault()?.TakeText() ?? "";
        var first = type.Contains("probab", StringComparison.OrdinalIgnoreCase) ? 1 : 0;
        return From(
            path,
            atlas
                .One("data")
                .All("label")
                .Select(label =>
                    label.Optional("index") is { } index
                        ? (0, Spelling.ToNumber(index) + first, label.TakeText().Trim())
                        : (0, Spelling.ToNumber(label.One("index").TakeText()), label.One("name").TakeText().Trim())
                )
        );
    }

    private static RegionNames From(string path, IEnumerable<(int Line, double? Index, string Name)> entries)
    {
        const string Cause = "Each region needs an index of its own, which is a whole number.";
        var names = ImmutableDictionary.CreateBuilder<int, string>();
        foreach (var (line, index, name) in entries)
        {
            if (
                index is not { } whole
                || whole != (int)whole
                || (name is not ("" or "n/a") && !names.TryAdd((int)whole, name))
            )
            {
                throw line > 0
                    ? Fault.At(path, line, Cause)
                    : Fault.In(path, $"{Cause} That of {Fault.Quote(name)} is not.");
            }
        }

        return new(path, names.ToImmutable(), []);
    }

    // An extension, with what tables put before it, as in aal.nii.txt and atlas_labels.txt.
    [GeneratedRegex(
        @"([._-](labels|lut|names|order))?(\.nii)?\.\w+(\.gz)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Ending();

    [GeneratedRegex("thr[0-9]+")]
    private static partial Regex Threshold();
}
