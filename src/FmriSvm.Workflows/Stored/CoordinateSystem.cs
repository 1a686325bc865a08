using System.Text.Json.Nodes;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Stored;

/// <summary>Names what an image's millimetres are measured in: the scanner's frame, or a template's.</summary>
internal static class CoordinateSystem
{
    /// <summary>The key under which a group's summary keeps the name.</summary>
    public const string Key = "coordinates";

    public const string Mni = "MNI space";

    private const string Scanner = "scanner coordinates";
    private const string Own = "the subject's own";
    private const string Unknown = "the image's own coordinates (its header names no template)";
    private const string Talairach = "Talairach space";
    private const string Template = "the template space ";

    /// <summary>
    /// Whether the phrases below show that a scan and an atlas are in different spaces. Many programs leave a template's images
    /// in scanner coordinates, so of an atlas that says nothing. Versions of MNI152 are a few millimetres apart, and count as one.
    /// </summary>
    public static bool Differ(string? scan, string? atlas)
    {
        static bool IsOwn(string phrase) => phrase == Scanner || phrase.StartsWith(Own, StringComparison.Ordinal);
        static string? Named(string phrase) =>
            phrase.StartsWith($"{Template}MNI152", StringComparison.Ordinal) ? Mni
            : phrase is Mni or Talairach || phrase.StartsWith(Template, StringComparison.Ordinal) ? phrase
            : null;
        return scan is not (null or Unknown)
            && atlas is not (null or Unknown or Scanner)
            && (IsOwn(scan) != IsOwn(atlas) || (Named(scan), Named(atlas)) is ({ } one, { } other) && one != other);
    }

    /// <summary>The coordinates of a result, from the template or the first run that its summary records.</summary>
    public static string? Of(ImageSpace space, JsonObject summary)
    {
        var files = summary.At("parameters", "files");
        var (template, run) = (files.At("preprocessing", "template"), files.At("runs").Items().FirstOrDefault());
        return space.IsOriented ? summary.Text(Key) ?? Of(space, template?.ToString(), $"{run.At("bold")}") : null;
    }

    /// <summary>The coordinates of a run that may have been normalised to a template.</summary>
    public static string? Of(ImageSpace space, string? template, string run) =>
        template is null ? Of(space, run) : $"the space of the template {Path.GetFileName(template)}";

    /// <summary>
    /// The coordinates of an image, as a phrase that can follow "in"; null if it has no orientation. A BIDS name's space
    /// entity is trusted before the header's code, which many programs do not update.
    /// </summary>
    public static string? Of(ImageSpace space, string path) =>
        (space.Code, BidsName.Parse(path) is { } name ? name["space"] ?? name["tpl"] : null) switch
        {
            _ when space.Surface is not null => "the coordinates of the mesh",
            (0, _) => null,
            (_, { } label) => BidsSpace.IsTemplate(label) ? Template + label : $"{Own} {label} space",
            (1, _) => Scanner,
            (3, _) => Talairach,
            (4, _) => Mni,
            (5, _) => "the space of an unnamed template",
            _ => Unknown,
        };
}
