using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Pictures;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Experiments.Decoding;

/// <summary>One subject's run, and the picture that each of its events shows.</summary>
internal sealed record PictureRun(Run Run, ImmutableArray<int> Pictures);

/// <summary>
/// A stand-in for Hardoon et al.'s data: each subject sees the same 84 pictures of blobs, in 12 alternating blocks of 7
/// with as many rests after each. A picture has a class c = ±1 (long or round blobs) and two properties that cut across
/// the classes, u (blob size) and v (the share of bright blobs). Each of the three drives its own spots in the brain.
/// </summary>
/// <param name="Mask">A box of 16 × 16 × 8 voxels.</param>
/// <param name="Pictures">The pictures; the first half are of the first condition.</param>
/// <param name="Runs">One for each subject.</param>
/// <param name="ClassMap">The response to c that the subjects share.</param>
internal sealed record PictureStudy(
    Mask Mask,
    ImmutableArray<GreyPicture> Pictures,
    ImmutableArray<PictureRun> Runs,
    ImmutableArray<double> ClassMap
)
{
    /// <summary>A picture is paired with the volume this many seconds after it.</summary>
    public const double Delay = 2 * RepetitionTime;

    private const double RepetitionTime = 3;
    private const int Blocks = 12;
    private const int BlockLength = 7;
    private const int PerClass = Blocks * BlockLength / 2;
    private const int Side = 128;
    private const int Blobs = 150;
    private const double SubjectSpread = 0.25;
    private const double Noise = 2.1;

    /// <summary>The conditions, for c = +1 and c = −1.</summary>
    public static ImmutableArray<string> Conditions { get; } = ["long", "round"];

    /// <summary>Draws a study.</summary>
    public static PictureStudy Create(ulong seed, int subjects, Execution execution)
    {
        var random = new SplitMix64(seed);
        double[][] properties =
        [
            .. Enumerable
                .Range(0, 2 * PerClass)
                .Select(p =>
                    new[] { p < PerClass ? 1 : -1, (2 * random.NextUniform()) - 1, (2 * random.NextUniform()) - 1 }
                ),
        ];
        ulong[] seeds = [.. Enumerable.Range(0, properties.Length + subjects).Select(_ => random.NextBits())];
        var mask = new Mask(new(16, 16, 8, Affine.Scaling(3, 3, 3)), _ => true);
        double[] Map(Func<VoxelIndex, double> value) =>
            [.. Enumerable.Range(0, mask.Count).Select(voxel => value(mask.IndexOf(voxel)))];
        static double Bump(VoxelIndex at, int x, int y) =>
            Math.Exp(-(Math.Pow(at.X - x, 2) + Math.Pow(at.Y - y, 2) + Math.Pow(at.Z - 4, 2)) / 8);
        double[][] maps =
        [
            Map(at => Bump(at, 4, 4) - Bump(at, 11, 4)),
            Map(at => Bump(at, 4, 11)),
            Map(at => Bump(at, 11, 11)),
        ];
        return new(
            mask,
            execution.Map(properties.Length, p =>
                Paint(properties[p][0], properties[p][1], properties[p][2], new(seeds[p]))
            ),
            execution.Map(subjects, s => Scan(mask.Grid, maps, properties, new(seeds[properties.Length + s]))),
            [.. maps[0]]
        );
    }

    /// <summary>The study as the tool would prepare it from files: SIFT of the pictures, and cleaned volumes.</summary>
    public DecodingStudy ForDecoding(Execution execution) =>
        new(
            Conditions,
            [
                .. Runs.Select(
                    (run, s) =>
                        new Sampler(Conditions) { Delay = Delay }.Of(
                            Invariant($"{s + 1}"),
                            run.Run,
                            run.Pictures,
                            null,
                            execution
                        )
                ),
            ],
            new PictureStimuli(
                execution.Map(Pictures.Length, p => Sift.Detect(Pictures[p], execution with { Threads = 1 }))
            )
        );

    // Gaussian blobs on grey, with deviations s · a and s / a, where s = 2 · 1.3ᵘ and a is 1.5 for long blobs.
    private static GreyPicture Paint(double c, double u, double v, SplitMix64 random)
    {
        var (size, stretch) = (2 * Math.Pow(1.3, u), c > 0 ? 1.5 : 1);
        var (sum, reach) = (new double[Side, Side], 5 * size * stretch);
        for (var blob = 0; blob < Blobs; blob++)
        {
            var (cx, cy) = (Side * random.NextUniform(), Side * random.NextUniform());
            var (sin, cos) = Math.SinCos(Math.PI * random.NextUniform());
            var height = random.NextUniform() < 0.5 + (0.3 * v) ? 0.3 : -0.3;
            for (var y = (int)Math.Max(0, cy - reach); y < Math.Min(Side, cy + reach); y++)
            {
                for (var x = (int)Math.Max(0, cx - reach); x < Math.Min(Side, cx + reach); x++)
                {
                    var along = ((cos * (x - cx)) + (sin * (y - cy))) / (size * stretch);
                    var across = ((cos * (y - cy)) - (sin * (x - cx))) * stretch / size;
                    sum[x, y] += height * Math.Exp(-((along * along) + (across * across)) / 2);
                }
            }
        }

        return GreyPicture.Create(Side, Side, (x, y) => Math.Clamp(0.5 + sum[x, y], 0, 1));
    }

    private static PictureRun Scan(Grid grid, double[][] sharedMaps, double[][] properties, SplitMix64 random)
    {
        const int Volumes = 2 * Blocks * BlockLength;
        ImmutableArray<int>[] order =
        [
            random.Shuffled(Enumerable.Range(0, PerClass)),
            random.Shuffled(Enumerable.Range(PerClass, PerClass)),
        ];
        var shown = (
            from block in Enumerable.Range(0, Blocks)
            from k in Enumerable.Range(0, BlockLength)
            select (
                Picture: order[block % 2][(block / 2 * BlockLength) + k],
                Event: new TaskEvent(((2 * block * BlockLength) + k) * RepetitionTime, 0, Conditions[block % 2])
            )
        ).ToArray();

        // An impulse as high as the repetition time is long gives a sampled response that sums to one.
        var timing = new Timing(RepetitionTime);
        var sources = sharedMaps
            .Select(
                (map, p) =>
                    (
                        Map: map.Zip(Field(grid, random), (shared, own) => shared + (SubjectSpread * own)).ToArray(),
                        Response: Hrf.Convolve(
                            shown.Select(s => s.Event with { Amplitude = RepetitionTime * properties[s.Picture][p] }),
                            timing,
                            Volumes
                        )
                    )
            )
            .ToArray();
        var volume = 0;
        var series = TimeSeries.FromVolumes(grid.Count, Volumes, values =>
        {
            var noise = Field(grid, random);
            for (var voxel = 0; voxel < values.Length; voxel++)
            {
                var signal = 0.0;
                foreach (var (map, response) in sources)
                {
                    signal += map[voxel] * response[volume];
                }

                values[voxel] = (float)(signal + (Noise * noise[voxel]));
            }

            volume++;
        });
        return new(new(series, timing) { Events = [.. shown.Select(s => s.Event)] }, [.. shown.Select(s => s.Picture)]);
    }

    /// <summary>Unit noise, half of it white and half summed over 3 × 3 × 3 voxels on a torus.</summary>
    private static double[] Field(Grid grid, SplitMix64 random)
    {
        double[] White() => [.. Enumerable.Range(0, grid.Count).Select(_ => random.NextGaussian())];
        var smooth = White();
        foreach (
            var (stride, length) in new[]
            {
                (1, grid.SizeX),
                (grid.SizeX, grid.SizeY),
                (grid.SizeX * grid.SizeY, grid.SizeZ),
            }
        )
        {
            var (before, lap) = (smooth, stride * length);
            smooth = new double[grid.Count];
            for (var i = 0; i < smooth.Length; i++)
            {
                var start = i / lap * lap;
                smooth[i] =
                    before[i] + before[start + ((i + stride) % lap)] + before[start + ((i + lap - stride) % lap)];
            }
        }

        return [.. White().Zip(smooth, (white, sum) => (white + (sum / Math.Sqrt(27))) / Math.Sqrt(2))];
    }
}
