using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Mapping;

/// <summary>How often a method draws a map when the task drove nothing.</summary>
internal static class FalseAlarms
{
    public static ImmutableArray<(string Name, Noise Noise)> Noises { get; } =
    [
        ("white", new()),
        ("autocorrelated", new() { Autocorrelation = 0.4 }),
        ("smooth", new() { Fwhm = 2 }),
        ("drifting", new() { Drift = 3 }),
        ("spiky", new() { Spikes = 0.03 }),
        (
            "all-faults",
            new()
            {
                Autocorrelation = 0.4,
                Fwhm = 2,
                Drift = 3,
                Spikes = 0.03,
            }
        ),
    ];

    private static readonly MappingMethod[] Methods =
    [
        new Calibrated(),
        new Adaptive(),
        new Glm(),
        SvmChain.SpatiallyRegularised with
        {
            Probabilities = false,
        },
    ];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(200);
        Publish(
            laboratory,
            "null",
            $"Runs with no signal that give a map, in per cent with the standard error; {seeds} for each noise. glm has FDR 0.05.",
            from noise in Noises.Index()
            from seed in seeds
            let own = (seed * (ulong)Noises.Length) + (ulong)noise.Index
            select (
                noise.Item.Name,
                own,
                new Func<Study>(() => new Scene(SceneShape.Blobs, 0.06, 0, noise.Item.Noise).Create(own).Study)
            )
        );
    }

    public static void OnRealBrains(Laboratory laboratory)
    {
        if (Scans.Load(laboratory) is not { } scans)
        {
            return;
        }

        var seeds = laboratory.SeedRange(100);
        Publish(
            laboratory,
            "null-real",
            $"Made-up designs that give a map on four whole-brain runs, with the real design as a nuisance, in per cent; {seeds} for each run.",
            from run in scans.Runs.Index()
            from seed in seeds
            let own = seed + (1000003 * (ulong)run.Index)
            select (
                $"{run.Item.Name}-{(own % 2 == 0 ? "blocks" : "events")}",
                own,
                new Func<Study>(() => MadeUp(run.Item.Study, own))
            ),
            new Calibrated(),
            new Glm()
        );
    }

    /// <summary>The real run under a design that never happened: blocks or brief events at random times. The real one is a nuisance.</summary>
    public static Study MadeUp(Study real, ulong seed)
    {
        var (run, random) = (real.Runs[0], new SplitMix64(seed));
        var (length, events) = (seed % 2 == 0 ? 10 + (20 * random.NextUniform()) : 2, new List<TaskEvent>());
        for (
            var onset = 20 * random.NextUniform();
            onset < run.Timing.TimeOf(run.Series.Length) - length;
            onset += (2 * length) + (12 * random.NextUniform())
        )
        {
            events.Add(new(onset, length, "made-up"));
        }

        return real with
        {
            Runs = [run with { Events = run.Events.AddRange(events) }],
            Paradigm = new TaskParadigm { Conditions = ["made-up"] },
        };
    }

    public static void Publish(
        Laboratory laboratory,
        string name,
        string caption,
        IEnumerable<(string Kind, ulong Seed, Func<Study> Create)> studies,
        params MappingMethod[] methods
    )
    {
        var draws = laboratory
            .Each(studies, draw =>
            {
                var study = draw.Create();
                return (methods is [] ? Methods : methods)
                    .Select(method =>
                        (
                            draw.Kind,
                            Method: method.Name,
                            Voxels: method.Seeded(draw.Seed).Map(study, Execution.Sequential).ActiveCount
                        )
                    )
                    .ToArray();
            })
            .SelectMany(draw => draw)
            .ToArray();
        object?[] Row(IGrouping<(string Method, string Kind), int> voxels)
        {
            var (runs, maps) = (voxels.Count(), voxels.Count(count => count > 0));
            var share = (double)maps / runs;
            return
            [
                voxels.Key.Method,
                voxels.Key.Kind,
                runs,
                maps,
                100 * share,
                100 * Math.Sqrt(share * (1 - share) / runs),
                maps == 0 ? null : (double)voxels.Sum() / maps,
            ];
        }

        laboratory.Publish(
            new(
                name,
                caption,
                [
                    "method",
                    "data",
                    "runs",
                    "maps",
                    new("false_alarms", "0.0"),
                    new("false_alarms_se", "0.0"),
                    new("voxels_in_a_map", "0.0"),
                ],
                [
                    .. draws
                        .Concat(draws.Select(draw => draw with { Kind = "total" }))
                        .OrderBy(draw => draw.Method, StringComparer.Ordinal)
                        .GroupBy(draw => (draw.Method, draw.Kind), draw => draw.Voxels)
                        .Select(Row),
                ]
            )
        );
    }
}
