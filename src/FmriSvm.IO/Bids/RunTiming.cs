using System.Text.Json.Nodes;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.IO.Bids;

/// <summary>When a run's volumes were acquired, and how that is known.</summary>
/// <param name="Timing">The repetition time, and the time of the first volume.</param>
/// <param name="Source">Where the repetition time came from: "--tr", "sidecar" or "header".</param>
/// <param name="Sidecars">The JSON files that apply.</param>
/// <param name="Findings">Conflicts and doubts, each naming the image.</param>
internal sealed record RunTiming(Timing Timing, string Source, Sidecars Sidecars, ImmutableArray<string> Findings)
{
    private const double Shortest = 0.02;
    private const double Longest = 30;

    // Volumes are evenly spaced if none is further from its place than this share of the step.
    private const double Jitter = 0.02;

    /// <summary>The voxel axis of the slices, from 0, if the header names one.</summary>
    public int? SliceAxis { get; init; }

    /// <summary>Takes the repetition time that is given, else the sidecars', else the header's.</summary>
    public static RunTiming Of(ImageFile image, double? given)
    {
        var sidecars = new Sidecars(image.Path);
        double? Number(string key) =>
            sidecars.Find(key) is not (var path, { } node) ? null
            : JsonFile.ToNumber(node) is var number && double.IsFinite(number) ? number
            : throw Fault.In(path, $"{key} must be a number of seconds, without quotes.");

        var listed = Listed(image, sidecars);
        (string Source, double? Seconds)[] claims =
        [
            ("--tr", given),
            ("sidecar", listed?.RepetitionTime ?? Number("RepetitionTime")),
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

        var start = Number("StartTime") ?? image.Surface?.StartTime;
        if (start is null && listed is null && image.Header is { TOffset: not 0 })
        {
            findings.Add(
                Invariant(
                    $"The header's toffset of {image.Header.TOffset:G6} is not used: onsets count from the first stored volume."
                )
            );
        }

        var timing = new Timing(tr, (listed?.StartTime ?? 0) + (start ?? 0));
        return new(timing, source, sidecars, [.. findings.Select(finding => $"{image.Path}: {finding}")])
        {
            SliceAxis = ((image.Header?.DimInfo >> 4) & 3) is > 0 and var axis ? axis - 1 : null,
        };
    }

    /// <summary>The step and the start of the sidecar's VolumeTiming; null if it has none.</summary>
    private static Timing? Listed(ImageFile image, Sidecars sidecars)
    {
        if (sidecars.Find("VolumeTiming") is not (var path, { } node))
        {
            return null;
        }

        double[] times = [.. (node as JsonArray ?? []).Select(JsonFile.ToNumber)];
        var step = times is [var first, .., var last] ? Math.Round((last - first) / (times.Length - 1), 6) : 0;
        return
            step > 0
            && times.Length == image.VolumeCount
            && times.Index().All(time => Math.Abs(time.Item - times[0] - (time.Index * step)) <= Jitter * step)
            ? new(step, times[0])
            : throw Fault.In(
                path,
                Invariant(
                    $"VolumeTiming must list {image.VolumeCount} evenly spaced times, one for each volume of {image.Path}. Runs with uneven pauses cannot be analysed."
                )
            );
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

        var isSeries = header.Dim.Take((int)header.Dim[0] + 1).Skip(4).Any(size => size > 1);

        // Rounds to seven significant digits, because single precision stores 1.35 as 1.35000002.
        return isSeries && header.PixDim[4] / perSecond is > 0 and < 1e9 and var seconds
            ? (double)(decimal)(float)seconds
            : null;
    }
}
