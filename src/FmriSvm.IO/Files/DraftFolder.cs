using System.Text.Json.Nodes;

namespace FmriSvm.IO.Files;

/// <summary>The hidden folder in which a result, or a part of one, is written before it is moved into place.</summary>
internal class DraftFolder(string path, string command)
{
    /// <summary>Where to write a file of the result.</summary>
    public string this[string name] => Path.Combine(path, name);

    /// <summary>A new subfolder.</summary>
    public DraftFolder Part(string name) => new(Directory.CreateDirectory(this[name]).FullName, command);

    /// <summary>Writes the summary, with the format version, the command and the list of files. Do it last.</summary>
    public void Finish(JsonObject summary)
    {
        summary.Insert(0, "formatVersion", ResultFolder.FormatVersion);
        summary.Insert(1, "command", command);
        summary["files"] = new JsonArray([.. Names(path).Select(name => JsonValue.Create(name))]);
        JsonFile.Write(this[ResultFolder.SummaryName], summary);
    }

    /// <summary>The files in a folder and below it, by their paths from there, with / between the parts.</summary>
    protected static string[] Names(string folder) =>
        [
            .. Directory
                .GetFiles(folder, "*", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(folder, file).Replace(Path.DirectorySeparatorChar, '/'))
                .Order(StringComparer.Ordinal),
        ];
}
