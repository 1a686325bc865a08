using FmriSvm.IO.Files;

namespace FmriSvm.Reports.Pages;

/// <summary>A part of a page, under its heading.</summary>
internal sealed record Section(string Title, Html Body);

/// <summary>One HTML file that needs no other. Its content security policy lets the browser fetch nothing.</summary>
/// <param name="Title">What was analysed.</param>
/// <param name="Finding">The result in a sentence.</param>
/// <param name="Warnings">What to know before trusting it.</param>
/// <param name="Sections">The rest; null ones are left out.</param>
internal sealed record Page(string Title, string Finding, IEnumerable<string> Warnings, IEnumerable<Section?> Sections)
{
    private const string Policy =
        "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; connect-src data:";

    /// <summary>
    /// Further warnings are folded away, because a study with one for each run would push the map off the screen.
    /// </summary>
    private const int WarningsInView = 6;

    /// <summary>The relative address of the page that lists all subjects; null if there is none.</summary>
    public string? Index { get; init; }

    /// <summary>The same for the page that lists all contrasts.</summary>
    public string? Contrasts { get; init; }

    public void Write(string path, string version)
    {
        static Html Link(string? address, string text) =>
            address is null ? default : Html.Of($"""<a href="{address}">{text}</a> """);
        var back = (Index ?? Contrasts) is null
            ? default
            : Html.Of($"<nav>{Link(Index, "All subjects")}{Link(Contrasts, "All contrasts")}</nav>");
        Html page = $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{Policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{Title}</title>
            <style>{Asset.Read("report.css")}</style>
            </head>
            <body>
            <header>
            {back}
            <p class="title">{Title}</p>
            <h1>{Finding}</h1>
            {WarningList([.. Warnings])}
            </header>
            <main>
            {Html.Each(Sections.OfType<Section>(), section =>
                $"<section><h2>{section.Title}</h2>\n{section.Body}</section>"
            )}
            </main>
            <footer>Made by fmrisvm {version}, a research tool that is not for clinical use.</footer>
            <script>{Asset.Read("print.js")}</script>
            </body>
            </html>
            """;
        OutputFile.WriteText(path, Html.Of($"{page}\n").WriteTo);
    }

    private static Html WarningList(string[] warnings)
    {
        static Html List(IEnumerable<string> items) => $"<ul>{Html.Each(items, item => $"<li>{item}</li>")}</ul>";
        var more = warnings.Length - WarningsInView;
        var rest =
            more > 0
                ? Html.Of($"<details><summary>{more} more</summary>{List(warnings.Skip(WarningsInView))}</details>")
                : default;
        return warnings is []
            ? default
            : Html.Of(
                $"""<aside class="warnings"><h2>Warnings</h2>{List(warnings.Take(WarningsInView))}{rest}</aside>"""
            );
    }
}
