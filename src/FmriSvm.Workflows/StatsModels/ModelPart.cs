using System.Text.Json;
using System.Text.Json.Nodes;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.StatsModels;

/// <summary>An object in a model file. Its faults name the file and the place in it.</summary>
internal sealed record ModelPart(string File, JsonObject Json)
{
    /// <summary>The most items in any list: nodes, instructions, variables or contrasts.</summary>
    public const int MostItems = 1000;

    private string Place => Json.Parent is null ? "" : $"{Json.GetPath()[2..]}: ";

    public InvalidInputException Wrong(string cause, Exception? inner = null) => Fault.In(File, Place + cause, inner);

    public InvalidInputException Unsupported(string what, string remedy = "") =>
        Wrong($"{what} is not supported. {remedy}".TrimEnd());

    /// <summary>Refuses any key but these and Description, since passing over one would fit another model than was meant.</summary>
    public ModelPart Only(params string[] keys) =>
        Json.Select(entry => entry.Key).Except([.. keys, "Description"]).FirstOrDefault(Has) is { } other
            ? throw Unsupported(Fault.Quote(other), keys is [] ? "" : $"Here we read {Prose.List(keys)}.")
            : this;

    /// <summary>A node's Model, which may have these keys besides Type, X and Software, and must be of one of these types.</summary>
    public ModelPart Model(string[] types, params string[] keys) =>
        Part("Model")?.Only(["Type", "X", .. keys, "Software"]) is not { } model ? throw Wrong("Model is missing.")
        : model.Text("Type") is { } type && !types.Contains(type)
            ? throw model.Unsupported($"The type {Fault.Quote(type)}", $"At this level we fit {Prose.List(types)}.")
        : model;

    public bool Has(string key) => Json[key] is not null;

    public ModelPart? Part(string key) =>
        Json[key] switch
        {
            null => null,
            JsonObject part => new(File, part),
            _ => throw Wrong($"{key} must be an object in braces."),
        };

    public ModelPart[] Parts(string key) =>
        Array.ConvertAll(Items(key), item => new ModelPart(
            File,
            item as JsonObject ?? throw Wrong($"{key} must be a list of objects in braces.")
        ));

    /// <summary>A list, or a single value as a list of one; empty if the key is missing.</summary>
    public JsonNode?[] Items(string key) =>
        Json[key] switch
        {
            null => [],
            JsonArray { Count: > MostItems } => throw Wrong(Invariant($"{key} may list at most {MostItems:N0} items.")),
            JsonArray items => [.. items],
            var one => [one],
        };

    public string[] Texts(string key) =>
        Array.ConvertAll(Items(key), item =>
            item is JsonValue ? $"{item}" : throw Wrong($"{key} must be a name or a list of names.")
        );

    public string? Text(string key) =>
        Texts(key) switch
        {
            [] => null,
            [var only] => only,
            _ => throw Wrong($"{key} must be a single name."),
        };

    public string Required(string key) => Text(key) ?? throw Wrong($"{key} is missing.");

    /// <summary>Names of variables, in the form that conditions have.</summary>
    public string[] Names(string key) =>
        Array.ConvertAll(Texts(key), name => name == "intercept" ? "1" : Unicode.Composed(name));

    public double? Number(string key) => Json[key] is { } value ? ToNumber(value, key) : null;

    public bool Flag(string key, bool usual) =>
        Json[key]?.GetValueKind() switch
        {
            null => usual,
            JsonValueKind.True => true,
            JsonValueKind.False => false,
            _ => throw Wrong($"{key} must be true or false."),
        };

    /// <summary>A number, which may also be a fraction in quotes, such as "-1/3".</summary>
    public double ToNumber(JsonNode? value, string key) =>
        Array.ConvertAll($"{value}".Split('/'), Spelling.ToNumber) switch
        {
            [{ } number] => number,
            [{ } above, { } below and not 0] => above / below,
            _ => throw Wrong($"{key} must hold numbers, and has {Fault.Quote($"{value}")}."),
        };
}
