using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Support;

/// <summary>Three balls that fill 6% of an ellipsoid in 26 × 26 × 12 voxels, over 100 volumes of unit noise.</summary>
internal static class Blobs
{
    private const int Volumes = 100;

    public static Mask Mask { get; } = Ellipsoid(new(26, 26, 12, Affine.Scaling(3, 3, 3)));

    public static ImmutableArray<bool> Truth { get; } =
    [
        .. Enumerable
            .Range(0, Mask.Count)
            .Select(v =>
                new Position[] { new(22, 26, 16), new(52, 28, 19), new(37, 55, 14) }.Any(centre =>
                    (Mask.PositionOf(v) - centre).Length < 8.2
                )
            ),
    ];

    /// <summary>Active voxels have the expected t value given. The noise may be smoothed to a FWHM in voxels.</summary>
    public static Phantom Create(double t, ulong seed, double noiseFwhm = 0, double noise = 1)
    {
        ImmutableArray<TaskEvent> events =
        [
            .. Enumerable.Range(0, 5).Select(k => new TaskEvent(20 + (40 * k), 20, "on")),
        ];
        var response = Hrf.Convolve(events, new(2), Volumes);
        var mean = response.Average();
        var amplitude = t / Math.Sqrt(response.Sum(x => (x - mean) * (x - mean)));
        var random = new SplitMix64(seed);
        var draws = GaussianSmoothing.InVoxels(
            Series((_, _) => random.NextGaussian()),
            Mask,
            noiseFwhm,
            Execution.Sequential
        );
        var sd = Math.Sqrt(Enumerable.Range(0, Mask.Count).Average(v => draws[v][0] * draws[v][0]));
        var series = Series((v, i) => 100 + (noise * draws[v][i] / sd) + (Truth[v] ? amplitude * response[i] : 0));
        return new(new(Mask, [new(series, new(2)) { Events = events }], new TaskParadigm()), Truth);
    }

    /// <summary>The Dice of the best threshold.</summary>
    public static double BestDice(IEnumerable<double> scores)
    {
        var (hits, active) = (0, Truth.Count(truly => truly));
        return scores
            .Zip(Truth)
            .OrderBy(voxel => -voxel.First)
            .Select((voxel, k) => 2.0 * (hits += voxel.Second ? 1 : 0) / (k + 1 + active))
            .Max();
    }

    private static TimeSeries Series(Func<int, int, double> value) =>
        TimeSeries.Create(
            Mask.Count,
            Volumes,
            (v, course) =>
            {
                for (var i = 0; i < Volumes; i++)
                {
                    course[i] = (float)value(v, i);
                }
            },
            Execution.Sequential
        );

    private static Mask Ellipsoid(Grid grid) =>
        new(grid, offset =>
            grid.VoxelAt(offset) is var (x, y, z)
            && new Position((x - 12.5) / 13, (y - 12.5) / 13, (z - 5.5) / 6.3).Length < 1
        );
}
