using System.Text.Json.Nodes;
using FmriSvm.IO.Files;

namespace FmriSvm.Cli;

/// <summary>What --json prints in place of a command's sentences: one object, whether the command succeeded or not.</summary>
internal sealed class JsonReply
{
    public const string Flag = "--json";

    public List<string> Warnings { get; } = [];

    /// <summary>The folder that --out names; null if the command has none.</summary>
    public string? Folder { get; set; }

    public string? Error { get; set; }

    /// <summary>The object, on one line. After an error the folder may hold an earlier result, so it has no summary.</summary>
    public string ToText(int code, string printed) =>
        new JsonObject
        {
            ["exitCode"] = code,
            ["error"] = Error,
            ["message"] = printed.TrimEnd(),
            ["warnings"] = new JsonArray([.. Warnings.Select(warning => (JsonNode)warning)]),
            ["folder"] = Folder,
            ["summary"] =
                Error is null
                && Folder is not null
                && Path.Combine(Folder, ResultFolder.SummaryName) is var path
                && File.Exists(path)
                    ? JsonFile.Read(path)
                    : null,
        }.ToJsonString();
}
