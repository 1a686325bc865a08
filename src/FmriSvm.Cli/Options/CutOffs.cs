using System.CommandLine;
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

    /// <summary>--high-pass, whose value is a period in seconds. So is a bare number.</summary>
    public static Option<double?> HighPass(this Command command, string help) =>
        command.Parsed<double>(
            "--high-pass",
            "S|HZ",
            help,
            "a period of 2 s or more, such as 128 or 128s, or a frequency such as 0.008Hz",
            text =>
                (1 / Number(text, "Hz") ?? Number(text, "s") ?? Number(text, ""))
                    is >= 1 / HighestHighPass
                        and var seconds
                    ? seconds
                    : null
        );

    /// <summary>--low-pass, whose value is a frequency in hertz. So is a bare number.</summary>
    public static Option<double?> LowPass(this Command command, string help) =>
        command.Parsed<double>(
            "--low-pass",
            "HZ|S",
            help,
            "a frequency of up to 2 Hz, such as 0.1 or 0.1Hz, or a period such as 10s",
            text =>
                (1 / Number(text, "s") ?? Number(text, "Hz") ?? Number(text, "")) is <= HighestLowPass and var hertz
                    ? hertz
                    : null
        );

    private static double? Number(string text, string unit) =>
        text.EndsWith(unit, StringComparison.OrdinalIgnoreCase)
        && Spelling.ToNumber(text[..^unit.Length]) is > 0 and var number
            ? number
            : null;
}
