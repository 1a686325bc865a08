using System.Text.Json.Nodes;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Mapping;

/// <summary>What the overview needs of a contrast's report. The whole report takes megabytes, and is not kept.</summary>
/// <param name="Name">The contrast.</param>
/// <param name="Finding">Its finding and a few of its slices.</param>
/// <param name="Methods">Its methods paragraph.</param>
/// <param name="OfScans">The sections that all contrasts share.</param>
internal sealed record ContrastPreview(
    string Name,
    Section Finding,
    MethodsParagraph Methods,
    ImmutableArray<Section?> OfScans
);

/// <summary>The parts of a report that lead to the reports of named contrasts.</summary>
internal static class ContrastPages
{
    private const int PreviewSlices = 6;

    public static ContrastPreview Preview(string name, MapPage report, MapResult result)
    {
        var (overlay, peaks) = (report.Overlay, result.Clusters.Select(cluster => cluster.Peak));
        var slices =
            overlay is null ? report.Picture
            : result.Clusters.IsEmpty ? default
            : Html.Of($"""{Viewer.Pictures(overlay, peaks, PreviewSlices)}<p class="note">{overlay.Legend()}</p>""");
        var finding = new Section(
            $"Contrast {name}",
            $"<p>{report.Page.Finding} {Link(name, "Open its report")}.</p>{slices}"
        );
        return new(name, finding, report.Methods, report.OfScans);
    }

    /// <summary>The report of a result that has named contrasts and no map of its own.</summary>
    public static Page Overview(string source, MapResult result, JsonObject summary, ContrastPreview[] previews)
    {
        var rows = result.Contrasts.Zip(
            summary[ContrastFolders.Key] as JsonArray ?? [],
            IEnumerable<object> (contrast, entry) =>
                [
                    Link(contrast.Name, contrast.Name),
                    Words.Capitalised((entry?["question"] as JsonObject)?.Text("text") ?? ""),
                    Invariant($"{contrast.Result.Map.ActiveCount:N0}"),
                    .. result.Finding is null
                        ? [Invariant($"{contrast.Result.Clusters.Length:N0}")]
                        : Array.Empty<string>(),
                ]
        );
        var (count, marked) = (
            result.Contrasts.Length,
            result.Contrasts.Count(contrast => contrast.Result.Map.ActiveCount > 0)
        );
        var note = count > 1 ? "Each contrast is tested by itself, with no allowance for their number." : "";
        return new(
            $"{Prose.List(result.Contrasts.Select(contrast => contrast.Name))}, {source}",
            Invariant(
                $"{marked} of {Prose.Count(count, "contrast")} {(marked == 1 ? "marks" : "mark")} some {result.Site.Many}."
            ),
            result.Warnings,
            [
                new(
                    "Contrasts",
                    $"""{Html.Table(["Name", "Question", result.Site.Capitalised.Many, .. result.Finding is null ? ["Clusters"] : Array.Empty<string>()], rows)}<p class="note">{note}</p>"""
                ),
                .. previews.Select(preview => preview.Finding),
                .. previews[0].OfScans,
                new("Methods", Html.Each(previews.Index(), one => Methods(one.Item, isOpen: one.Index == 0))),
            ]
        );
    }

    // The contrasts' paragraphs differ in a few sentences, so only the first is unfolded.
    private static Html Methods(ContrastPreview preview, bool isOpen) =>
        $"<details{(isOpen ? " open" : "")}><summary>Of {preview.Name}</summary>{preview.Methods.ToHtml()}</details>";

    private static Html Link(string name, string text) =>
        $"""<a href="{ContrastFolders.Key}/{Uri.EscapeDataString(name)}/report.html">{text}</a>""";
}
