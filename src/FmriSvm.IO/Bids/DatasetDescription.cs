using System.Text.Json.Nodes;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Bids;

/// <summary>The file that marks the top of a BIDS data set.</summary>
internal static class DatasetDescription
{
    public const string Name = "dataset_description.json";

    /// <summary>The description of a data set that a program derived.</summary>
    public static JsonObject OfDerivative(string name, string generator, string version) =>
        new()
        {
            ["Name"] = name,
            ["BIDSVersion"] = "1.9.0",
            ["DatasetType"] = "derivative",
            ["GeneratedBy"] = new JsonArray(new JsonObject { ["Name"] = generator, ["Version"] = version }),
        };

    /// <summary>The program that made a data set; null if none is named.</summary>
    public static string? Generator(JsonObject description) =>
        description["GeneratedBy"] is JsonArray and [JsonObject first, ..] ? first.Text("Name") : null;
}
