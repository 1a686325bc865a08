using System.Text.Json.Nodes;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Bids;

/// <summary>What a run's sidecars say about the times of its slices.</summary>
internal sealed class SliceTimes(Sidecars sidecars)
{
    /// <summary>Whether the run is marked as corrected already.</summary>
    public bool AreCorrected =>
        string.Equals($"{sidecars.Find("SliceTimingCorrected").Value}", "true", StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the slices are said to have been taken at different times.</summary>
    public bool Differ =>
        sidecars.Find("SliceTiming").Value is JsonArray times && times.DistinctBy(time => $"{time}").Count() > 1;

    /// <summary>The times in the order of storage; null if none are given.</summary>
    /// <param name="headerAxis">The axis of the slices, if the image's header names one.</param>
    public SliceTiming? Read(int? headerAxis)
    {
        if (sidecars.Find("SliceTiming") is not (var path, { } node))
        {
            return null;
        }

        double[] times = [.. (node as JsonArray ?? []).Select(JsonFile.ToNumber)];
        if (times.Length == 0 || times.Any(double.IsNaN))
        {
            throw Fault.In(path, "SliceTiming must be a list of numbers of seconds, one for each slice.");
        }

        var direction = sidecars.Find("SliceEncodingDirection");
        var inHeader = "ijk"[headerAxis ?? 2];
        return (direction.Value?.ToString() ?? $"{inHeader}")
                is not [>= 'i' and <= 'k' and var axis, .. ("" or "-") and var sign]
                ? throw Fault.In(
                    direction.Path,
                    "SliceEncodingDirection must be i, j or k, with or without a - after it."
                )
            : headerAxis is not null && axis != inHeader
                ? throw Fault.In(
                    direction.Path,
                    $"SliceEncodingDirection is {axis}, but the header's slice_dim says {inHeader}. Was the image reoriented? Correct the one that is wrong."
                )
            : new([.. sign == "-" ? Enumerable.Reverse(times) : times], axis - 'i');
    }
}
