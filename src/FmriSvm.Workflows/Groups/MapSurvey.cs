using System.Collections;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>What one reading of a map shows, for the checks that come before a group's analysis.</summary>
/// <param name="Present">Which sites of the grid it has.</param>
/// <param name="Hash">The SHA-256 of its values; null if it has so few different ones that two maps may be equal by chance.</param>
/// <param name="Spread">The robust standard deviation of its values; null if there are too few for one.</param>
internal sealed record MapSurvey(BitArray Present, string? Hash, double? Spread)
{
    private const int FewValues = 16;
    private const int FewestForSpread = 100;
    private const int SampleSites = 10_000;

    /// <summary>The number of sites that it has.</summary>
    public int Count { get; private init; }

    /// <summary>The <see cref="Hash"/> of some values, given a sample of them.</summary>
    public static string? HashOf(float[] values, IEnumerable<double> sample) =>
        sample.Distinct().Skip(FewValues).Any()
            ? Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(values.AsSpan())))
            : null;

    /// <summary>Reads a map's effects, or else its scores or its mean image, on the mask of a whole grid.</summary>
    public static MapSurvey Of(InputMap map, Mask whole)
    {
        var hasEffect = map.Images.Contains("effect");
        var estimates = map.Estimates(
            whole,
            hasEffect ? "effect"
                : map.Summary?.IsNetworks == true ? "mean"
                : "score"
        );
        var (sites, present) = (
            Indexing.Where(estimates.Length, site => estimates[site].IsPresent),
            new BitArray(estimates.Length)
        );

        // One program writes NaN outside the brain, and another zero. Adding zero turns −0 into 0.
        var plain = new float[estimates.Length];
        foreach (var site in sites)
        {
            (present[site], plain[site]) = (true, estimates[site].Value + 0);
        }

        var sample = Array.ConvertAll(Indexing.EvenSample(sites, SampleSites), site => (double)plain[site]);
        return new(
            present,
            HashOf(plain, sample),
            hasEffect && sample.Length >= FewestForSpread && Descriptive.RobustScale(sample) is > 0 and var spread
                ? spread
                : null
        )
        {
            Count = sites.Length,
        };
    }
}
