using System.Text.Json.Nodes;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Bids;

namespace FmriSvm.Workflows.Reporting;

/// <summary>Names what an image's millimetres are measured in: the scanner's frame, or a template's.</summary>
internal static class CoordinateSystem
{
    /// <summary>The key under which a group's summary keeps the name.</summary>
    public const string Key = "coordinates";

    private const string Scanner = "scanner coordinates";
    private const string Own = "the subject's own";
    private const string Unknown = "the image's own coordinates (its header names no template)";

    /// <summary>Whether one of the phrases below names a frame that belongs to a single head.</summary>
    public static bool IsOfOneHead(string? coordinates) =>
        coordinates == Scanner || coordinates?.StartsWith(Own, StringComparison.Ordinal) == true;

    /// <summary>Whether it names a template's.</summary>
    public static bool IsOfATemplate(string? coordinates) =>
        coordinates is not (null or Unknown) && !IsOfOneHead(coordinates);

    /// <summary>The coordinates of a result, from the template or the first run that its summary records.</summary>
    public static string? Of(ImageSpace space, JsonObject summary)
    {
        var files = (summary["parameters"] as JsonObject)?["files"] as JsonObject;
        return !space.IsOriented ? null
            : summary.Text(Key) is { } recorded ? recorded
            : Of(
                space,
                (files?["preprocessing"] as JsonObject)?.Text("template"),
                ((files?["runs"] as JsonArray)?.FirstOrDefault() as JsonObject)?.Text("bold") ?? ""
            );
    }

    /// <summary>The coordinates of a run that may have been normalised to a template.</summary>
    public static string? Of(ImageSpace space, string? template, string run) =>
        template is null ? Of(space, run) : $"the space of the template {Path.GetFileName(template)}";

    /// <summary>
    /// The coordinates of an image, as a phrase that can follow "in"; null if it has no orientation. A BIDS name's space
    /// entity is trusted before the header's code, which many programs do not update.
    /// </summary>
    public static string? Of(ImageSpace space, string path) =>
        (space.Code, BidsName.Parse(path)?["space"]) switch
        {
            _ when space.Surface is not null => "the coordinates of the mesh",
            (0, _) => null,
            (_, { } label) => BidsSelection.IsTemplate(label) ? $"the template space {label}" : $"{Own} {label} space",
            (1, _) => Scanner,
            (3, _) => "Talairach space",
            (4, _) => "MNI space",
            (5, _) => "the space of an unnamed template",
            _ => Unknown,
        };
}
