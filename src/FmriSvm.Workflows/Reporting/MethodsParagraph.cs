using System.Text.Json.Nodes;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The methods paragraph of a report, as it is written sentence by sentence. It lists the papers that it cites.</summary>
internal sealed class MethodsParagraph
{
    private readonly List<string> sentences = [];
    private readonly List<Citation> cited = [];

    public string Text => string.Join(' ', sentences);

    public IEnumerable<string> References =>
        cited.Select(paper => paper.Reference).Distinct().Order(StringComparer.Ordinal);

    public void Say(FormattableString sentence)
    {
        sentences.Add(Invariant(sentence));
        cited.AddRange(sentence.GetArguments().OfType<Citation>());
    }

    public void Say(IEnumerable<FormattableString> several)
    {
        foreach (var sentence in several)
        {
            Say(sentence);
        }
    }

    public void SayIf(bool applies, FormattableString sentence)
    {
        if (applies)
        {
            Say(sentence);
        }
    }

    public void SayAtlas(string? path) =>
        SayIf(path is not null, $"Clusters were named from the atlas {Path.GetFileName(path)}, by nearest neighbour.");

    /// <summary>The paragraph and its references.</summary>
    public Html ToHtml() =>
        $"""<p class="methods">{Text}</p><ul class="references">{Html.Each(References, paper => $"<li>{paper}</li>")}</ul>""";

    /// <summary>Writes methods.txt.</summary>
    public void Write(DraftFolder folder) =>
        OutputFile.WriteText(folder["methods.txt"], writer =>
            writer.WriteLine(string.Join("\n\n", References.Prepend(Text)))
        );

    /// <summary>The paragraph, its references, and every parameter, measure and input of the summary.</summary>
    public Section ToSection(JsonObject summary)
    {
        string[] recorded = ["parameters", "measures", "runs", "inputs"];
        return new(
            "Methods",
            $"""
            {ToHtml()}
            <details><summary>Every parameter and input</summary>
            {Html.Table(["Name", "Value"], recorded.SelectMany(key => Rows(key, summary[key])).Select(Wrapping))}
            </details>
            """
        );
    }

    /// <summary>Writes the paragraph as methods.txt, and the page that holds it as report.html.</summary>
    public void Write(DraftFolder folder, Page page)
    {
        page.Write(folder["report.html"], Summary.Version);
        Write(folder);
    }

    // Paths and hashes have no spaces, and would otherwise make the table wider than the page.
    private static IEnumerable<object> Wrapping(object[] row) =>
        row.Select(object (cell) => Html.Of($"""<div class="breaks">{cell}</div>"""));

    private static IEnumerable<object[]> Rows(string name, JsonNode? node) =>
        node switch
        {
            null or JsonArray { Count: 0 } => [],
            JsonObject parts => parts.SelectMany(part => Rows($"{name}.{part.Key}", part.Value)),
            JsonArray items when items[0] is JsonValue =>
            [
                [name, string.Join(", ", items)],
            ],
            JsonArray items => items.SelectMany((item, k) => Rows(Invariant($"{name}.{k + 1}"), item)),
            _ =>
            [
                [name, node.ToString()],
            ],
        };
}
