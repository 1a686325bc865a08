using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using FmriSvm.Imaging.Geometry;

namespace FmriSvm.IO.Surfaces;

/// <summary>The names of brain structures. GIFTI's CortexLeft is CIFTI's CIFTI_STRUCTURE_CORTEX_LEFT.</summary>
internal static partial class Structures
{
    private const string Prefix = "CIFTI_STRUCTURE_";

    /// <summary>The name if it is one. It may then stand in XML and in a file's name as it is.</summary>
    public static string? FromGifti(string? name) =>
        name is { Length: > 0 and <= 60 } and not ("Invalid" or "Unknown") && name.All(char.IsAsciiLetter)
            ? name
            : null;

    public static string? FromCifti(string name) =>
        name.StartsWith(Prefix, StringComparison.Ordinal)
            ? FromGifti(
                CultureInfo
                    .InvariantCulture.TextInfo.ToTitleCase(name[Prefix.Length..].ToLowerInvariant())
                    .Replace("_", "")
            )
            : null;

    public static string ToCifti(string name) => Prefix + JsonNamingPolicy.SnakeCaseUpper.ConvertName(name);

    /// <summary>The hemisphere that a file's name gives, as BIDS, the Human Connectome Project or FreeSurfer write it; else null.</summary>
    public static string? FromFileName(string path) =>
        Hemisphere().Match(Path.GetFileName(path)) is { Success: true } match
            ? match.Groups["side"].Value is "L" or "l"
                ? BrainModel.LeftCortex
                : BrainModel.RightCortex
            : null;

    [GeneratedRegex(@"hemi-(?<side>[LR])(?![A-Za-z])|(^|\.)(?<side>[LR])\.|(^|[._])(?<side>[lr])h\.")]
    private static partial Regex Hemisphere();
}
