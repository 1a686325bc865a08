using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FmriSvm.IO.Files;

/// <summary>Files that hold one JSON object.</summary>
internal static class JsonFile
{
    private static readonly JsonWriterOptions Layout = new()
    {
        Indented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>Reads the object. Comments and trailing commas pass; a key given twice does not.</summary>
    public static JsonObject Read(string path)
    {
        var options = new JsonDocumentOptions
        {
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
            AllowDuplicateProperties = false,
        };
        try
        {
            var json = JsonNode.Parse(TextFile.Read(path), documentOptions: options) as JsonObject;

            // System.Text.Json decodes strings lazily. Decoding them all here reports a bad escape while the file's name is
            // known.
            _ = json?.ToJsonString();
            return json ?? throw Fault.In(path, "A JSON object in braces is needed.");
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            var line = (int)((failure as JsonException)?.LineNumber ?? 0) + 1;
            throw Fault.At(path, line, $"This is not valid JSON. {failure.Message.Split(" LineNumber")[0]}");
        }
    }

    /// <summary>The text under a key; null if there is none, or something else.</summary>
    public static string? Text(this JsonObject json, string key) =>
        json[key] is JsonValue value && value.TryGetValue(out string? text) ? text : null;

    /// <summary>The number that a node holds; NaN if it holds something else.</summary>
    public static double ToNumber(JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out double number) ? number : double.NaN;

    /// <summary>Writes the object, indented.</summary>
    public static void Write(string path, JsonObject json) =>
        OutputFile.Write(path, stream => stream.Write(Bytes(json)));

    /// <summary>What <see cref="Write"/> writes.</summary>
    public static byte[] Bytes(JsonObject json)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, Layout))
        {
            json.WriteTo(writer);
        }

        return [.. buffer.WrittenSpan, (byte)'\n'];
    }
}
