using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Stored;

/// <summary>What a searchlight stored.</summary>
/// <param name="Image">The image of each sphere's score.</param>
/// <param name="Chance">The score of guessing.</param>
internal sealed record StoredSearchlight(string Image, float Chance);

/// <summary>The summary.json of a finished result, in any format version. What is missing or of the wrong kind is null or empty.</summary>
internal sealed class StoredSummary(JsonObject json)
{
    /// <summary>The key of a resting subject's mean framewise displacement, in millimetres.</summary>
    public const string MotionKey = "meanFramewiseDisplacement";

    public JsonObject Json => json;

    /// <summary>The numbers of the networks that it holds.</summary>
    public ImmutableArray<int> Networks =>
        [.. (json["networks"] as JsonArray ?? []).Select(index => (int)(index.Number() ?? 0))];

    /// <summary>The command that wrote it.</summary>
    public string? Command => json.Text("command");

    public bool IsDecoding => Command == "decode";

    public bool IsMatrix => Command == "connect";

    public bool IsNetworks => Command == "networks";

    /// <summary>Whether it holds one person's independent components, which have no counterparts in another's.</summary>
    public bool IsOwnIca => IsNetworks && Method == "ica";

    /// <summary>The subject's mean framewise displacement, where it is recorded.</summary>
    public double? Motion => json[MotionKey].Number();

    /// <summary>The method; for a decoding, with the kind of its samples.</summary>
    public string? Method => IsDecoding ? $"{json.Text("method")} on {json.Text("samples")}" : json.Text("method");

    public Question Question =>
        field ??=
            IsDecoding
                ? new(Question.Decoding)
                {
                    Sought = $"{QuestionText}, in spheres of {json.At("searchlight", "radius")} mm",
                }
            : IsMatrix || IsNetworks
                ? new(IsMatrix ? "connectivity" : "networks")
                {
                    Sought = QuestionText,
                    Basis = json.At("question", "basis")?.ToString(),
                }
            : Question.Read(json);

    /// <summary>The question in the words of the release that wrote it.</summary>
    public string? QuestionText => json.At("question", "text")?.ToString();

    /// <summary>What it asked and by which method, in words.</summary>
    public string Asked
    {
        get
        {
            var group = json.At("parameters", "question");
            string?[] parts =
            [
                QuestionText,
                .. json[ContrastFolders.Key].Items().Select(map => $"{map["name"]}: {map.At("question", "text")}"),
                group.At("comparison") is { } pair ? $"{pair["column"]}: {pair["a"]} against {pair["b"]}" : null,
                group.At("slope") is { } slope ? $"the slope on {slope}" : null,
                json["method"] is { } method ? $"method {method}" : null,
            ];
            return string.Join("; ", parts.OfType<string>());
        }
    }

    /// <summary>The names of its files.</summary>
    public IEnumerable<string> Files => json["files"].Texts();

    /// <summary>The files that it was made from, each with the SHA-256 that it had.</summary>
    public IEnumerable<(string Path, string? Hash)> Inputs =>
        json["inputs"].Items().Select(input => (input.Text("path") ?? "", input.Text("sha256")));

    /// <summary>Its name, if it is a named contrast.</summary>
    public string? ContrastName => json.Text("contrast");

    /// <summary>The named contrasts that it holds.</summary>
    public IEnumerable<string> Contrasts =>
        json[ContrastFolders.Key]
            .Items()
            .Select(one => one.Text("name"))
            .OfType<string>()
            .Where(ContrastFolders.IsName);

    /// <summary>How its effects were estimated, in the words of a methods paragraph.</summary>
    public string? Design => json.Text("design");

    public string? ScoreName => json.Text("scoreName");

    public string? EffectUnit =>
        IsDecoding ? $"{json.At("searchlight", "scoreName")} above chance" : json.Text("effectUnit");

    /// <summary>The factor that corrects its stored effects. Format version 1 stored half of a contrast's.</summary>
    public float EffectScale =>
        json["formatVersion"].Number() == 1
        && Question is { Paradigm: "task", Against.IsEmpty: false, Regressor: false }
            ? 2
            : 1;

    public double? RepetitionTime => json["tr"].Number();

    public bool Converged => $"{json["converged"]}" != "false";

    public bool HasOneVoxel => json["voxels"].Number() == 1;

    /// <summary>The names of its images, those of its contrasts included. For a single voxel, version 1 listed components that have no data.</summary>
    public ImmutableArray<string> Images =>
        [.. ResultImages.Among(Files).Where(image => !(image == "components" && HasOneVoxel))];

    public StoredSearchlight? Searchlight =>
        json.At("searchlight", "chance").Number() is { } chance
            ? new($"{json.At("searchlight", "image")}" == "correlation" ? "correlation" : "accuracy", (float)chance)
            : null;

    /// <summary>The SHA-256 of each scan that it was made from.</summary>
    public IEnumerable<string> Scans =>
        json.At("parameters", "files", "runs")
            .Items()
            .Select(run => HashOf(run.Text("bold")))
            .OfType<string>()
            .Distinct();

    /// <summary>Whether a folder holds a finished result.</summary>
    public static bool IsIn(string folder) => File.Exists(Path.Combine(folder, ResultFolder.SummaryName));

    public static StoredSummary Read(string folder) => new(ResultFolder.ReadSummary(folder));

    /// <summary>The SHA-256 that an input had.</summary>
    public string? HashOf(string? path) => Inputs.FirstOrDefault(input => input.Path == path).Hash;
}

/// <summary>Ways into JSON that find nothing, and do not throw, where it has another shape.</summary>
internal static class JsonPaths
{
    public static JsonNode? At(this JsonNode? node, params string[] keys) =>
        keys.Aggregate(node, (parent, key) => (parent as JsonObject)?[key]);

    public static IEnumerable<JsonObject> Items(this JsonNode? list) => (list as JsonArray ?? []).OfType<JsonObject>();

    public static IEnumerable<string> Texts(this JsonNode? list) => (list as JsonArray ?? []).Select(item => $"{item}");

    public static double? Number(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out double number) ? number : null;
}
