using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The report of a map, with its picture and its methods paragraph.</summary>
internal sealed record MapPage(Page Page, Overlay Overlay, MethodsParagraph Methods)
{
    /// <summary>The page's sections that show the scans, and so hold for every contrast.</summary>
    public ImmutableArray<Section?> OfScans { get; init; } = [];

    /// <summary>Writes report.html and methods.txt.</summary>
    public void Write(DraftFolder folder) => Methods.Write(folder, Page);
}
