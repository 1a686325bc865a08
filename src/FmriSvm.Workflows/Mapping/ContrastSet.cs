using System.Text.Json.Nodes;
using FmriSvm.IO.Files;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Mapping;

/// <summary>A map whose images and tables are written, with the summary and the report that are still to write.</summary>
internal sealed record DrawnMap(MapResult Result, JsonObject Summary, MapPage? Report);

/// <summary>A map whose part of the result is written. That of a named contrast has a preview in place of its report.</summary>
internal sealed record WrittenMap(DrawnMap Map, ContrastPreview? Preview);

/// <summary>Writes the maps of a result: each named contrast as a result of its own, and one report that leads to all of them.</summary>
/// <param name="Names">Each map's name; null for the one that goes into the result's own folder.</param>
/// <param name="Source">What the maps were made from, as a phrase for the title.</param>
/// <param name="Parameters">The job.</param>
internal sealed record ContrastSet(ImmutableArray<string?> Names, string Source, object Parameters)
{
    private const string Report = "report.html";

    // What a summary says of the data, and not of one contrast.
    private static readonly string[] Common =
    [
        "version",
        "method",
        "paradigm",
        CoordinateSystem.Key,
        "subjectCount",
        "voxels",
        "edges",
        "excludedVoxels",
        "tr",
        "highPass",
        "realigned",
        "runs",
        "registration",
    ];

    /// <summary>The address of the page that lists all subjects, from the result folder; null if there is none.</summary>
    public string? Index { get; init; }

    /// <summary>Calls <paramref name="draw"/> with the folder of the k-th map, and finishes that folder if it is a contrast's.</summary>
    public WrittenMap Write(DraftFolder folder, int k, Func<DraftFolder, DrawnMap> draw) =>
        Names[k] is { } name && folder.Part(ContrastFolders.Of("", name)) is var part
            ? Finish(name, part, draw(part))
            : new(draw(folder), null);

    /// <summary>Writes the report that leads to all maps, and returns the whole result with its summary.</summary>
    public (MapResult Result, JsonObject Summary) Join(DraftFolder folder, WrittenMap[] drawn)
    {
        var (maps, previews) = (
            Array.ConvertAll(drawn, one => one.Map),
            drawn.Select(one => one.Preview).OfType<ContrastPreview>().ToArray()
        );
        var main = Names.IndexOf(null) is >= 0 and var unnamed ? maps[unnamed] : null;
        var named = Names
            .Zip(maps)
            .Where(map => map.First is not null)
            .Select(map => (Name: map.First ?? "", Map: map.Second))
            .ToArray();
        var result = (main ?? maps[0]).Result with
        {
            Contrasts = [.. named.Select(one => new ContrastResult(one.Name, one.Map.Result))],
            HasOwnMap = main is not null,
        };
        var summary = main?.Summary ?? Summarise(maps, result);
        if (named is not [])
        {
            summary["parameters"] = main is null ? Summary.Describe(Parameters) : summary["parameters"]?.DeepClone();
            summary[ContrastFolders.Key] = new JsonArray([
                .. named.Select(one =>
                    Pick(
                        one.Map.Summary,
                        new() { ["name"] = one.Name },
                        "method",
                        "question",
                        "activeVoxels",
                        "activeEdges",
                        "clusters"
                    )
                ),
            ]);
        }

        if (main?.Report is { } report)
        {
            (
                report with
                {
                    Page = report.Page with
                    {
                        Index = Index,
                        Sections = [.. report.Page.Sections, .. previews.Select(preview => preview.Finding)],
                    },
                }
            ).Write(folder);
        }
        else if (previews is not [])
        {
            (ContrastPages.Overview(Source, result, summary, previews) with { Index = Index }).Write(
                folder[Report],
                Summary.Version
            );
        }

        return (result, summary);
    }

    private static JsonObject Pick(JsonObject from, JsonObject into, params string[] keys)
    {
        foreach (var key in keys.Where(from.ContainsKey))
        {
            into[key] = from[key]?.DeepClone();
        }

        return into;
    }

    private static JsonObject Summarise(DrawnMap[] maps, MapResult result)
    {
        var summary = Pick(maps[0].Summary, [], Common);
        summary["converged"] = result.Converged;
        summary["warnings"] = Summary.Describe(result.Warnings);
        summary["measures"] = Pick(maps[0].Summary["measures"] as JsonObject ?? [], [], "lag");
        summary["inputs"] = new JsonArray([
            .. maps.SelectMany(map => map.Summary["inputs"] as JsonArray ?? [])
                .DistinctBy(input => $"{input?["path"]}")
                .Select(input => input?.DeepClone()),
        ]);
        return summary;
    }

    /// <summary>Writes a contrast's report and summary. Only a preview of the report is kept.</summary>
    private WrittenMap Finish(string name, DraftFolder part, DrawnMap map)
    {
        if (map.Report is { Page: var page } report)
        {
            (
                report with
                {
                    Page = page with
                    {
                        Title = $"{name}: {page.Title}",
                        Index = Index is null ? null : ContrastFolders.Up + Index,
                        Contrasts = ContrastFolders.Up + Report,
                    },
                }
            ).Write(part);
        }

        map.Summary["contrast"] = name;
        part.Finish(map.Summary);
        return new(
            map with
            {
                Report = null,
            },
            map.Report is null ? null : ContrastPages.Preview(name, map.Report, map.Result)
        );
    }
}
