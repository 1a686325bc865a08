using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.IO.Bids;

/// <summary>When a run's volumes were acquired, and how that is known.</summary>
/// <param name="Timing">The repetition time, and the sidecar's StartTime.</param>
/// <param name="Source">Where the repetition time came from: "--tr", "sidecar" or "header".</param>
/// <param name="Sidecars">The JSON files that apply.</param>
/// <param name="Findings">Conflicts and doubts, each naming the image.</param>
internal sealed record RunTiming(Timing Timing, string Source, Sidecars Sidecars, ImmutableArray<string> Findings)
{
    private const double Shortest = 0.02;
    private const double Longest = 30;

    /// <summary>Takes the repetition time that is given, else the sidecars', else the header's.</summary>
    public static RunTiming Of(ImageFile image, double? given)
    {
        var sidecars = new Sidecars(image.Path);
        double? Number(string key) =>
            sidecars.Find(key) is not (var path, { } node) ? null
            : node is JsonValue value && value.TryGetValue(out double number) && double.IsFinite(number) ? number
            : throw Fault.In(path, $"{key} must be a number of seconds, without quotes.");

        if (given is null && sidecars.Find("VolumeTiming").Value is not null)
        {
            throw Fault.In(
                image.Path,
                "Its sidecar gives VolumeTiming, and only evenly spaced volumes can be analysed. If they are, give --tr."
            );
        }

        (string Source, double? Seconds)[] claims =
        [
            ("--tr", given),
            ("sidecar", Number("RepetitionTime")),
            ("header", FromHeader(image)),
        ];
        var (source, seconds) = claims.FirstOrDefault(claim => claim.Seconds is not null);
        if (seconds is not (>= Shortest and <= Longest and var tr))
        {
            throw Fault.In(
                image.Path,
                seconds is null
                    ? "Neither a BIDS sidecar nor the header gives the repetition time. Give it in seconds with --tr."
                    : Invariant(
                        $"A repetition time of {seconds} s (from {source}) is outside {Shortest} to {Longest} s. Is it in milliseconds? Give it in seconds with --tr."
                    )
            );
        }

        var blank = (image.Header?.XyztUnits & 56) == 0 && claims[2].Seconds == 1;
        List<string> findings =
        [
            .. claims
                .Where(claim =>
                    Math.Abs((claim.Seconds ?? tr) - tr) > 1e-4 * tr && !(blank && claim.Source == "header")
                )
                .Select(claim =>
                    Invariant(
                        $"The {claim.Source} gives a repetition time of {claim.Seconds} s; {tr} s (from {source}) is used."
                    )
                ),
        ];
        if (blank && source == "header")
        {
            findings.Add(
                "The header gives a repetition time of 1 with no unit, as a blank header does. 1 s is used; give --tr if that is wrong."
            );
        }

        var start = Number("StartTime");
        if (start is null && image.Header is { TOffset: not 0 })
        {
            findings.Add(
                Invariant(
                    $"The header's toffset of {image.Header.TOffset:G6} is not used: onsets count from the first stored volume."
                )
            );
        }

        return new(new(tr, start ?? 0), source, sidecars, [.. findings.Select(finding => $"{image.Path}: {finding}")]);
    }

    private static double? FromHeader(ImageFile image)
    {
        if (image.Header is not { } header)
        {
            return image.Surface?.RepetitionTime is < 1e9 and var step ? (double)(decimal)(float)step : null;
        }

        var perSecond = (header.XyztUnits & 56) switch
        {
            0 or 8 => 1,
            16 => 1e3,
            24 => 1e6,
            _ => double.NaN,
        };

        // Rounds to seven significant digits, because single precision stores 1.35 as 1.35000002.
        return header.Dim[0] >= 4 && header.Dim[4] > 1 && header.PixDim[4] / perSecond is > 0 and < 1e9 and var seconds
            ? (double)(decimal)(float)seconds
            : null;
    }
}
