using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Decoding;

/// <summary>How often decoding finds information in noise, for each kind of sample and design.</summary>
internal static class NullDecoding
{
    private const int Volumes = 120;
    private const int Permutations = 19;
    private const double Alpha = 0.05;
    private const double Autocorrelation = 0.5;

    private static readonly Timing Clock = new(2);
    private static readonly Mask Sheet = new(new(4, 4, 1, Affine.Scaling(3, 3, 3)), _ => true);
    private static readonly ImmutableArray<string> Conditions = ["a", "b"];

    public static ImmutableArray<Design> Designs { get; } =
    [
        new("volumes", SampleKind.Volumes, random => Blocks(random.Shuffled("aaaabbbb"))),
        new("volumes, 3 to 1", SampleKind.Volumes, random => Blocks(random.Shuffled("aaaaaabb"))),
        new("volumes, blocks of 6 to 20 s", SampleKind.Volumes, random =>
            [.. Blocks(random.Shuffled("aaaabbbb")).Select(e => e with { Duration = 6 + (14 * random.NextUniform()) })]
        ),
        // A longer block evokes a larger response, which would be real information. So this design evokes none.
        new("volumes, 20 s against 6 s", SampleKind.Volumes, random =>
            [
                .. Blocks(random.Shuffled("aaaabbbb"))
                    .Select(e => e with { Duration = e.Condition == "a" ? 20 : 6, Amplitude = 0 }),
            ]
        ),
        new("volumes of fast events", SampleKind.Volumes, random =>
            Trials(random.Shuffled(Repeated("ab", 18)), random)
        ),
        new("block means", SampleKind.Blocks, random => Blocks(random.Shuffled("aaaabbbb"))),
        new("trials", SampleKind.Trials, random => Trials(random.Shuffled(Repeated("ab", 18)), random)),
        new("trials, 3 to 1", SampleKind.Trials, random => Trials(random.Shuffled(Repeated("aaab", 9)), random)),
        new("trials in blocks of 6", SampleKind.Trials, random =>
            Trials(random.Shuffled("aaabbb").SelectMany(name => Repeated($"{name}", 6)), random)
        ),
        new("trials of one run", SampleKind.Trials, random => Trials(random.Shuffled(Repeated("ab", 18)), random))
        {
            Runs = 1,
        },
        new("trials, a drifting number", SampleKind.Trials, random => Trials(Repeated("a", 36), random))
        {
            HasTargets = true,
        },
    ];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(500);
        var draws = laboratory.Each(seeds, seed => Designs.Select(design => Draw(design, seed)).ToArray());
        object?[] Row(Design design, int d) =>
            [
                design.Name,
                draws.Average(draw => draw[d].Accuracy),
                draws.Average(draw => draw[d].Score),
                100.0 * draws.Count(draw => draw[d].WholeMaskPasses) / draws.Length,
                100.0 * draws.Count(draw => draw[d].AnySpherePasses) / draws.Length,
            ];
        laboratory.Publish(
            new(
                "decoding-null",
                Invariant(
                    $"Decoding of noise: the spheres' mean accuracy and score (balanced accuracy, or r), and the per cent of studies with p <= {Alpha} under {Permutations} permutations; {seeds}."
                ),
                [
                    "design",
                    new("accuracy", "0.000"),
                    new("score", "0.000"),
                    new("whole_mask", "0.0"),
                    new("any_sphere", "0.0"),
                ],
                [.. Designs.Select(Row)]
            )
        );
    }

    /// <summary>One study, in which every event evokes the same response.</summary>
    public static Outcome Draw(Design design, ulong seed)
    {
        var (random, one) = (new SplitMix64(seed), Execution.Sequential);
        var sampler = new Sampler(Conditions)
        {
            Kind = design.Kind,
            Delay = 5,
            Drift = new(design.Kind == SampleKind.Trials ? DriftModel.Cosine : DriftModel.Linear),
        };
        DecodingRun NextRun()
        {
            var events = design.Events(random);
            double?[]? targets = design.HasTargets
                ? [.. Drifting(events.Length, 0.7, random).Select(value => (double?)value)]
                : null;
            return sampler.Of("1", new(Noise(events, random), Clock) { Events = events }, null, targets, one);
        }

        ImmutableArray<DecodingRun> runs = [.. Enumerable.Range(0, design.Runs).Select(_ => NextRun())];
        var study =
            design.Kind == SampleKind.Volumes
                ? new(Conditions, runs, null)
                : DecodingStudy.OfEstimates(Conditions, runs, null, one);
        DecodingMethod method = design.HasTargets ? new SvrDecoding() : new SvmDecoding();
        var analysis = new DecodingAnalysis(method, null, Permutations, random.NextBits())
        {
            SearchlightMillimetres = 3,
        };
        var result = analysis.Run(study, Sheet.Domain, one);
        var spheres = result.Searchlight!;
        return new(
            spheres.Accuracies.Average(),
            spheres.Scores.Average(),
            result.Permutations?.PValue <= Alpha,
            spheres.FamilywisePValues.Min() <= Alpha
        );
    }

    private static string Repeated(string names, int times) => string.Concat(Enumerable.Repeat(names, times));

    /// <summary>Blocks of 12 s, with 16 s between them.</summary>
    private static ImmutableArray<TaskEvent> Blocks(IEnumerable<char> order) =>
        [.. order.Select((name, k) => new TaskEvent(6 + (28 * k), 12, $"{name}"))];

    /// <summary>Trials of 1 s, 3 to 9 s apart.</summary>
    private static ImmutableArray<TaskEvent> Trials(IEnumerable<char> order, SplitMix64 random) =>
        [.. order.Select((name, k) => new TaskEvent(4 + (6 * k) + (3 * random.NextUniform()), 1, $"{name}"))];

    /// <summary>AR(1) noise of unit variance.</summary>
    private static double[] Drifting(int length, double correlation, SplitMix64 random)
    {
        var values = new double[length];
        for (var t = 0; t < length; t++)
        {
            values[t] =
                t == 0
                    ? random.NextGaussian()
                    : (correlation * values[t - 1])
                        + (Math.Sqrt(1 - (correlation * correlation)) * random.NextGaussian());
        }

        return values;
    }

    /// <summary>Each voxel's own noise, a slow noise that all share, and the response.</summary>
    private static TimeSeries Noise(ImmutableArray<TaskEvent> events, SplitMix64 random)
    {
        var (shared, response) = (Drifting(Volumes, 0.9, random), Hrf.Convolve(events, Clock, Volumes));
        return TimeSeries.Create(
            Sheet.Count,
            Volumes,
            (voxel, course) =>
            {
                var own = Drifting(Volumes, Autocorrelation, random);
                for (var t = 0; t < Volumes; t++)
                {
                    course[t] = (float)(100 + own[t] + (0.5 * shared[t]) + (voxel % 3 * response[t]));
                }
            },
            Execution.Sequential
        );
    }

    /// <summary>A kind of sample, and the events of each run.</summary>
    public sealed record Design(string Name, SampleKind Kind, Func<SplitMix64, ImmutableArray<TaskEvent>> Events)
    {
        public int Runs { get; init; } = 3;

        public bool HasTargets { get; init; }
    }

    /// <summary>The means over the spheres of one study, and whether its tests pass.</summary>
    public sealed record Outcome(double Accuracy, double Score, bool WholeMaskPasses, bool AnySpherePasses);
}
