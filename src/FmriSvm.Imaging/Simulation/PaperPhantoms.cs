using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>
/// The single-slice phantoms of Song and colleagues: an elliptical brain with irregular compact regions, in Rician noise
/// √((I + σε₁)² + (σε₂)²). The papers' signal-to-noise figures do not fix σ; it is set by their baseline methods' results.
/// </summary>
internal static class PaperPhantoms
{
    /// <summary>2009: 10 volumes off, 10 on, 10 off; 1.6% of the voxels rise by 4%, and 2.5% by 7%.</summary>
    public static Phantom Song2009(ulong seed) =>
        Task(Regions.Ellipsoid((64, 64, 1), (28.5, 31, 1), 3), 10, [(0.016, 40), (0.025, 70)], 28, seed);

    /// <summary>2016: 20 volumes off, 20 on, 20 off; 3.93% of the voxels rise by 2%, and 4.52% by 3%.</summary>
    public static Phantom Task(ulong seed) =>
        Task(Regions.Ellipsoid((64, 64, 1), (17.3, 22, 1), 3.75), 20, [(0.0393, 20), (0.0452, 30)], 3.5, seed);

    /// <summary>2016: regions 1 and 4 swing at 0.08 Hz (network A), and 2 and 3 at 0.03 Hz (B). The seed is 2 × 2 voxels in 1 or 3.</summary>
    public static Phantom Rest(bool networkA, ulong seed)
    {
        (double Share, double Amplitude, double Hertz, double Phase)[] regions =
        [
            (0.0203, 70, 0.08, 0),
            (0.0245, 20, 0.03, -0.78),
            (0.0279, 30, 0.03, 0),
            (0.0164, 40, 0.08, -0.52),
        ];
        var (mask, random) = (Regions.Ellipsoid((120, 120, 1), (32.6, 40, 1), 2), new SplitMix64(seed));
        var (regionOf, centres) = Draw(mask, [.. regions.Select(region => region.Share)], 0.16, random);
        double Signal(int voxel, int n) =>
            regionOf[voxel] is >= 0 and var k
                ? regions[k].Amplitude
                    * Math.Sin((2 * Math.PI * regions[k].Hertz * Signals.Timing.TimeOf(n)) + regions[k].Phase)
                : 0;

        var (x, y, _) = mask.IndexOf(centres[networkA ? 0 : 2]);
        var paradigm = new SeedParadigm([
            .. Enumerable.Range(0, 4).Select(k => mask.Find(new(x + (k % 2), y + (k / 2), 0))),
        ]);
        var run = new Run(Rician(mask, 100, Signal, 20, random), Signals.Timing);
        return new(
            new(mask, [run], paradigm) { Drift = new(DriftModel.Linear) },
            [.. regionOf.Select(k => networkA ? k is 0 or 3 : k is 1 or 2)]
        );
    }

    private static Phantom Task(
        Mask mask,
        int blockVolumes,
        (double Share, double Rise)[] regions,
        double sigma,
        ulong seed
    )
    {
        var (random, volumes) = (new SplitMix64(seed), 3 * blockVolumes);
        var (regionOf, _) = Draw(mask, [.. regions.Select(region => region.Share)], 0.15, random);
        var events = Signals.Blocks(blockVolumes * Signals.Timing.RepetitionTime, volumes);
        var response = Hrf.Convolve(events, Signals.Timing, volumes);
        var series = Rician(
            mask,
            volumes,
            (voxel, n) => regionOf[voxel] < 0 ? 0 : regions[regionOf[voxel]].Rise * response[n],
            sigma,
            random
        );
        return new(
            new(mask, [new(series, Signals.Timing) { Events = events }], new TaskParadigm())
            {
                Drift = new(DriftModel.Linear),
            },
            [.. regionOf.Select(k => k >= 0)]
        );
    }

    /// <summary>Each voxel's region, or −1, and each region's central voxel.</summary>
    private static (int[] RegionOf, int[] Centres) Draw(Mask mask, double[] shares, double radius, SplitMix64 random)
    {
        var places = Regions.Around(shares.Length, radius, random);
        var regions = Regions.Draw(mask, places, k => (int)Math.Round(shares[k] * mask.Count), random);
        return (Regions.Numbered(mask, regions), Array.ConvertAll(regions, voxels => voxels[0]));
    }

    private static TimeSeries Rician(
        Mask mask,
        int volumes,
        Func<int, int, double> signal,
        double sigma,
        SplitMix64 random
    )
    {
        double Noise() => sigma * random.NextGaussian();
        double Value(int voxel, int n) => double.Hypot(Signals.Baseline + signal(voxel, n) + Noise(), Noise());
        return Signals.Series(mask.Count, volumes, Value, Execution.Sequential);
    }
}
