using FmriSvm.Imaging.Text;

namespace FmriSvm.Cli.Options;

/// <summary>
/// The cut-offs of filters. Some tools take them as a period and others as a frequency, so either can be given with its unit.
/// A cut-off that no scan could mean is a number in the wrong unit, and is refused.
/// </summary>
internal static class CutOffs
{
    // In hertz. A high-pass above the first would remove every response, and no scan is fast enough for a low-pass above the second.
    private const double HighestHighPass = 0.5;
    private const double HighestLowPass = 2;

    /// <summary>A high-pass cut-off as a period in seconds, which is what a bare number is.</summary>
    public static double? ToSeconds(string text) =>
        (1 / Number(text, "Hz") ?? Number(text, "s") ?? Number(text, "")) is >= 1 / HighestHighPass and var seconds
            ? seconds
            : null;

    /// <summary>A low-pass cut-off as a frequency in hertz, which is what a bare number is.</summary>
    public static double? ToHertz(string text) =>
        (1 / Number(text, "s") ?? Number(text, "Hz") ?? Number(text, "")) is <= HighestLowPass and var hertz
            ? hertz
            : null;

    private static double? Number(string text, string unit) =>
        text.EndsWith(unit, StringComparison.OrdinalIgnoreCase)
        && Spelling.ToNumber(text[..^unit.Length]) is > 0 and var number
            ? number
            : null;
}
