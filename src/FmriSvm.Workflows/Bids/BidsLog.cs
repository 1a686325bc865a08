using System.Text.Json;
using System.Text.Json.Nodes;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Bids;

/// <summary>A <see cref="BidsOutcome"/> as the file logs/NAME.json holds it. A key that an earlier release did not write may be missing.</summary>
internal static class BidsLog
{
    public static JsonObject Write(BidsOutcome outcome) =>
        new()
        {
            ["name"] = outcome.Name,
            ["status"] = Prose.Name(outcome.Status),
            ["message"] = outcome.Message,
            ["warnings"] = Summary.Describe(outcome.Warnings),
            ["options"] = outcome.Recipe.Options,
            ["contrasts"] = Summary.Describe(outcome.Recipe.Contrasts),
            ["fTests"] = Summary.Describe(outcome.Recipe.FTests),
            ["given"] = Summary.Describe(outcome.Recipe.Given),
            ["request"] = outcome.Request,
            ["space"] = outcome.Space,
            ["exported"] = Summary.Describe(outcome.Exported),
            ["exportedHashes"] = Summary.Describe(outcome.ExportedHashes),
        };

    /// <summary>The outcome in a file; null if that is missing or damaged.</summary>
    public static BidsOutcome? Read(string path)
    {
        try
        {
            return Read(JsonNode.Parse(File.ReadAllBytes(path)));
        }
        catch (Exception failure)
            when (failure is JsonException or InvalidOperationException or ArgumentException or FileNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Throws <see cref="JsonException"/> or <see cref="InvalidOperationException"/> for a value of the wrong kind.</summary>
    private static BidsOutcome Read(JsonNode? log)
    {
        string? Text(string key) => (string?)log?[key];
        ImmutableArray<string> Texts(string key) =>
            [.. (log?[key]?.AsArray() ?? []).Select(item => (string?)item ?? throw new JsonException())];
        return new(Text("name") ?? throw new JsonException())
        {
            Status = Spelling.ToMember<BidsStatus>(Text("status") ?? "") ?? throw new JsonException(),
            Message = Text("message") ?? "",
            Warnings = Texts("warnings"),
            Recipe = new(Text("options"))
            {
                Contrasts = Texts("contrasts"),
                FTests = Texts("fTests"),
                Given = log?["given"] is null ? null : Texts("given"),
            },
            Request = Text("request"),
            Space = Text("space"),
            Exported = Texts("exported"),
            ExportedHashes = Texts("exportedHashes"),
        };
    }
}
