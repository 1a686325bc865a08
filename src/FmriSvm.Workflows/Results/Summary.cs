using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;
using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Results;

/// <summary>The parts that every summary.json is made of.</summary>
internal static class Summary
{
    /// <summary>The release of FmriSvm.</summary>
    public static string Version { get; } = typeof(Summary).Assembly.GetName().Version?.ToString(3) ?? "";

    /// <summary>
    /// A value as JSON: a record by its public properties in camel case, so that no parameter can be forgotten. A number that
    /// is not finite becomes null. It must be <see cref="IRecorded"/>, or listed in <see cref="SummaryJson"/>.
    /// </summary>
    public static JsonNode? Describe(object? value) =>
        value switch
        {
            null => null,
            string text => text,
            int count => count,
            double number => double.IsFinite(number) ? number : null,
            IDictionary named => new JsonObject(
                named.Keys.Cast<object>().Select(key => KeyValuePair.Create($"{key}", Describe(named[key])))
            ),
            IEnumerable items => new JsonArray([.. items.Cast<object>().Select(Describe)]),
            _ => JsonSerializer.SerializeToNode(value, SummaryJson.For(value.GetType(), (value as IRecorded)?.Json)),
        };

    /// <summary>Adds the release, the warnings, the job and its inputs to a summary, and puts the result in place. Returns all warnings.</summary>
    public static ImmutableArray<string> Commit(
        ResultFolder folder,
        JsonObject summary,
        object job,
        Provenance provenance
    )
    {
        Complete(summary, job, provenance);
        return [.. provenance.Findings, .. folder.Commit(summary, provenance.Files)];
    }

    /// <summary>Adds the same to a summary that a report is still to show.</summary>
    public static void Complete(JsonObject summary, object job, Provenance provenance)
    {
        summary.Insert(0, "version", Version);
        summary["warnings"] = Describe(provenance.Findings);
        summary["parameters"] = Describe(job);
        summary["inputs"] = Inputs(provenance.Files);
    }

    /// <summary>The path and SHA-256 of each file. A pipe, which cannot be read twice, has no hash.</summary>
    public static JsonArray Inputs(IEnumerable<string> paths, Dictionary<string, string?>? known = null) =>
        new([
            .. paths.Select(path => new JsonObject
            {
                ["path"] = path,
                ["sha256"] = known?.GetValueOrDefault(path) ?? EditedFiles.Hash(path),
            }),
        ]);
}
