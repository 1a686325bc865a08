using System.Globalization;
using System.Text.Json.Nodes;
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

    public double[] Column(string table, string name)
    {
        var rows = Array.ConvertAll(File.ReadAllLines(this[table]), line => line.Split('\t'));
        var column = Array.IndexOf(rows[0], name);
        return [.. rows.Skip(1).Select(row => double.Parse(row[column], CultureInfo.InvariantCulture))];
    }
}
