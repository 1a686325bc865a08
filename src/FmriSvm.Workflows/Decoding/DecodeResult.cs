using FmriSvm.Imaging.Decoding;

namespace FmriSvm.Workflows.Decoding;

/// <summary>What a <see cref="DecodeJob"/> found.</summary>
public sealed record DecodeResult : DecodingResult
{
    internal DecodeResult(DecodingResult found)
        : base(found) { }

    /// <summary>What was repaired, assumed or left out, and what calls for care.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>The searchlight with its clusters; null without one.</summary>
    internal SearchlightMap? Map { get; init; }

    /// <summary>The regions' scores with their names; null without an atlas.</summary>
    internal RegionScores? Atlas { get; init; }

    /// <summary>The result in a sentence or two.</summary>
    internal string Finding { get; init; } = "";
}
