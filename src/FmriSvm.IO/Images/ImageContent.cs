using System.Text.RegularExpressions;

namespace FmriSvm.IO.Images;

/// <summary>What an image from another program says that it holds, in its header or by its name.</summary>
internal static partial class ImageContent
{
    /// <summary>What <see cref="Of"/> calls a map of probabilities.</summary>
    public const string Probabilities = "probabilities";

    private const string Labels = "labels";
    private const int AfniExtension = 4;

    // The names that SPM, FSL, BIDS and our own results use. A pattern must match a whole word of the name.
    private static readonly (string Pattern, string Content)[] Names =
    [
        ("spmT|tstat|t_?map|stat-t", "t values"),
        ("zf?stat|stat-z|^z$", "z values"),
        ("spmF|fstat|stat-F|^ess", "F values"),
        ("stat-p|corrp|^[pq]$|familywise-p", "p values"),
        ("varcope|ResMS|sigmasquareds|stat-variance|variance$", "variances"),
        ("probseg|^probability$", Probabilities),
        ("^score$|^accuracy$", "scores"),
        ("dseg$|^mask$|brain_mask$|^active$", Labels),
        ("bold$|filtered_func_data|^mean$|mean_func", "a scan's signal"),
    ];

    /// <summary>What the image holds if that is something else than effects, such as "t values"; otherwise null.</summary>
    public static string? Of(ImageFile image)
    {
        var (intent, description) = (image.Header?.IntentCode, image.Header?.Descrip ?? "");
        var stem = Path.GetFileName(image.Path).Split('.')[0];
        bool Says(string text) => description.Contains(text, StringComparison.Ordinal);
        return intent == 3 || image.Surface?.Intent == "TTEST" || Says("SPM{T") ? "t values"
            : intent == 4 || image.Surface?.Intent == "FTEST" || Says("SPM{F") ? "F values"
            : intent == 5 || image.Surface?.Intent == "ZSCORE" ? "z values"
            : intent is > 5 and <= 24 || image.Extension(AfniExtension).AsSpan().IndexOf("BRICK_STATAUX"u8) >= 0
                ? "test statistics"
            : intent is 1002 or 1003 || image.Surface?.Labels.Count > 1 ? Labels
            : Array.Find(Names, name => Regex.IsMatch(stem, $"(?<![A-Za-z])({name.Pattern})(?![A-Za-z])")).Content;
    }

    /// <summary>The name of the contrast or regressor that SPM wrote into the header; null if there is none.</summary>
    public static string? Contrast(ImageFile image) =>
        SpmContrast().Match(image.Header?.Descrip ?? "") is { Success: true } match ? match.Groups["name"].Value : null;

    [GeneratedRegex(
        @"^(Contrast \d+:|SPM contrast - \d+:|spm_spm:beta \(\d+\) - Sn\(\d+\)) (?<name>.+?)( - All Sessions| - Session \d+)?\s*$"
    )]
    private static partial Regex SpmContrast();
}
