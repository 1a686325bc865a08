using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Pages;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The report of a map, with its picture and its methods paragraph.</summary>
internal sealed record MapPage(Page Page, Overlay? Overlay, MethodsParagraph Methods)
{
    /// <summary>What stands for the result in an overview if it has no overlay, as a matrix has not.</summary>
    public Html Picture { get; init; }

    /// <summary>The page's sections that show the scans, and so hold for every contrast.</summary>
    public ImmutableArray<Section?> OfScans { get; init; } = [];

    /// <summary>Writes report.html and methods.txt.</summary>
    public void Write(DraftFolder folder) => Methods.Write(folder, Page);
}
