using FmriSvm.Experiments.Mapping;
using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Validity;

/// <summary>Whether z, the evidence test and the lag search keep their rates in slow noise, at short repetition times and in short runs.</summary>
internal static class NullNoise
{
    // Of a standard normal z, 0.2% lie beyond this on either side.
    private const double Tail = 3.09;

    // Simulating takes longer than mapping, so each scan gets several designs.
    private const int DesignsOfAScan = 8;

    private static readonly (double Tr, int Volumes)[] Runs =
    [
        (0.87, 400),
        (1.2, 300),
        (2, 180),
        (0.87, 64),
        (2, 64),
        (2, 32),
    ];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(40);
        var draws = laboratory.Each(from run in Runs from seed in seeds select (run, seed), one =>
            (one.run, Maps: Draw(one.run.Tr, one.run.Volumes, one.seed))
        );
        static object?[] Row((double Tr, int Volumes) run, NullMap[] maps) =>
            [
                run.Tr,
                run.Volumes,
                maps.Length,
                100 * maps.Average(map => map.PlainTail),
                100 * maps.Average(map => map.Tail),
                Math.Sqrt(maps.Average(map => map.QuickVariance)),
                Math.Sqrt(maps.Average(map => map.SlowVariance)),
                100.0 * maps.Count(map => map.Lagged) / maps.Length,
                100.0 * maps.Count(map => map.Drawn) / maps.Length,
            ];
        laboratory.Publish(
            new(
                "null-noise",
                Invariant(
                    $"Made-up designs on simulated resting scans ({seeds}). The per cent of z beyond {Tail} in size, where 0.2 is right, under one AR(1) for the run and under each voxel's own AR(p);\n"
                )
                    + "the sd of z in the quarters of the voxels with the least and the most slow noise; and the per cent of designs that get a lag, and a map.",
                [
                    new("tr", "0.00"),
                    "volumes",
                    "designs",
                    new("tail_ar1", "0.00"),
                    new("tail", "0.00"),
                    new("sd_quick", "0.00"),
                    new("sd_slow", "0.00"),
                    new("lags", "0.0"),
                    new("maps", "0.0"),
                ],
                [
                    .. draws
                        .GroupBy(draw => draw.run, draw => draw.Maps)
                        .Select(run => Row(run.Key, [.. run.SelectMany(maps => maps)])),
                ]
            )
        );
    }

    /// <summary>The default's maps of one simulated scan, for designs of blocks and of brief events in turn.</summary>
    public static NullMap[] Draw(double tr, int volumes, ulong seed)
    {
        var (scan, slowness) = RestingNoise.Create(tr, volumes, seed);
        int[] bySlowness = [.. Enumerable.Range(0, slowness.Length).OrderBy(voxel => slowness[voxel])];
        static double Beyond(ImmutableArray<double> z) => (double)z.Count(value => Math.Abs(value) > Tail) / z.Length;
        NullMap Judge(Study study, ulong own)
        {
            var map = new Calibrated { RandomSeed = own }.Map(study, Execution.Sequential);
            double Variance(int[] voxels) => voxels.Select(voxel => map.Z[voxel] * map.Z[voxel]).Mean();
            return new(
                Beyond(Scans.Plain(study, Execution.Sequential).Z),
                Beyond(map.Z),
                Variance(bySlowness[..(slowness.Length / 4)]),
                Variance(bySlowness[^(slowness.Length / 4)..]),
                map.Lag?.Seconds != 0,
                map.ActiveCount > 0
            );
        }

        // In a short run, a design of long blocks may have no event at all.
        return
        [
            .. from k in Enumerable.Range(0, DesignsOfAScan)
            let own = (DesignsOfAScan * seed) + (ulong)k
            let study = FalseAlarms.MadeUp(scan, own)
            where !study.Runs[0].Events.IsEmpty
            select Judge(study, own),
        ];
    }
}

/// <summary>What one map of noise showed.</summary>
/// <param name="PlainTail">The share of z in the tails, under one AR(1) for the run.</param>
/// <param name="Tail">The same for the map's own z.</param>
/// <param name="QuickVariance">The mean of z² in the quarter of the voxels with the least slow noise.</param>
/// <param name="SlowVariance">The same in the quarter with the most.</param>
/// <param name="Lagged">Whether a lag was adopted.</param>
/// <param name="Drawn">Whether any voxel was marked.</param>
internal sealed record NullMap(
    double PlainTail,
    double Tail,
    double QuickVariance,
    double SlowVariance,
    bool Lagged,
    bool Drawn
);
