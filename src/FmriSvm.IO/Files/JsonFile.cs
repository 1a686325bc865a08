using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FmriSvm.IO.Files;

/// <summary>Files that hold one JSON object.</summary>
internal static class JsonFile
{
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

    /// <summary>Writes the object, indented.</summary>
    public static void Write(string path, JsonObject json) =>
        OutputFile.Write(path, stream => stream.Write(Bytes(json)));

    /// <summary>What <see cref="Write"/> writes.</summary>
    public static byte[] Bytes(JsonObject json)
    {
        using var stream = new MemoryStream();
        using (
            var writer = new Utf8JsonWriter(
                stream,
                new()
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            json.WriteTo(writer);
        }

        stream.WriteByte((byte)'\n');
        return stream.ToArray();
    }
}
