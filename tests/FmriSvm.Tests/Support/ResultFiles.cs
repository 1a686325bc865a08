using System.Globalization;
using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Support;

/// <summary>The folder that a command wrote, read back.</summary>
internal sealed record ResultFiles(string Folder)
{
    public JsonObject Summary => JsonFile.Read(this["summary.json"]);

    public string this[string name] => Path.Combine(Folder, name);

    /// <summary>Runs a command that must succeed, with --out at its end.</summary>
    public static ResultFiles Of(string folder, params string[] args)
    {
        ToolRun.Of([.. args, "--threads", "1", "--quiet", "--out", folder]).Succeeds();
        return new(folder);
    }

    /// <summary>Saves a study's first run, its events and its mask, and returns the arguments that name them.</summary>
    public static string[] Save(Study study, string folder)
    {
        Directory.CreateDirectory(folder);
        var (files, space, run) = (new ResultFiles(folder), new ImageSpace(study.Mask.Grid), study.Runs[0]);
        NiftiWriter.Write(
            files["bold.nii"],
            VolumeSequence.Of("bold", space, study.Mask, run.Series),
            run.Timing.RepetitionTime
        );
        NiftiWriter.WriteLabels(files["mask.nii"], space, study.Mask, _ => true);
        EventTable.Write(files["events.tsv"], run.Events);
        return [files["bold.nii"], "--events", files["events.tsv"], "--mask", files["mask.nii"]];
    }

    public double Number(string key) => (double)key.Split('.').Aggregate((JsonNode)Summary, (node, name) => node[name]);

    public float[] Image(string name, Mask mask)
    {
        var values = ImageFile.Open(this[$"{name}.nii.gz"]).ReadVolume();
        return [.. mask.Offsets.Select(offset => values[offset])];
    }

    /// <summary>The warnings of the summary, as one text.</summary>
    public string Warnings => string.Join('\n', Summary["warnings"].AsArray());

    /// <summary>The report's methods paragraph, as plain text.</summary>
    public string Methods =>
        WebUtility.HtmlDecode(
            Regex.Match(File.ReadAllText(this["report.html"]), "<p class=\"methods\">(.*?)</p>").Groups[1].Value
        );

    /// <summary>The report as plain text, without its scripts and styles.</summary>
    public string Report =>
        WebUtility.HtmlDecode(
            Regex.Replace(
                File.ReadAllText(this["report.html"]),
                "<(script|style).*?</\\1>|<[^>]*>",
                "",
                RegexOptions.Singleline
            )
        );

    /// <summary>The mean of an image over the patch of a <see cref="PlantedScan"/>.</summary>
    public double InPatch(string image) =>
        Image(image, PlantedScan.Box) is var values ? PlantedScan.Patch.Average(voxel => values[voxel]) : 0;

    public double[] Column(string table, string name)
    {
        var rows = Array.ConvertAll(File.ReadAllLines(this[table]), line => line.Split('\t'));
        var column = Array.IndexOf(rows[0], name);
        return [.. rows.Skip(1).Select(row => double.Parse(row[column], CultureInfo.InvariantCulture))];
    }
}
