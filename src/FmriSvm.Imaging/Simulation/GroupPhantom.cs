using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>What a simulated subject does during a run.</summary>
public enum GroupActivity
{
    /// <summary>A motor task in blocks of 20 s.</summary>
    Task,

    /// <summary>Rest, with two independent networks.</summary>
    Rest,

    /// <summary>Nothing responds.</summary>
    None,
}

/// <summary>A ball in the template's world, in millimetres.</summary>
public sealed record BrainRegion(string Name, Position Centre, double Radius)
{
    /// <summary>Whether a place lies in it.</summary>
    public bool Contains(Position place) => (place - Centre).Length <= Radius;
}

/// <summary>A run as it leaves the scanner, with the truth about where the head was.</summary>
/// <param name="Volumes">Computed on demand, and the same at each pass.</param>
/// <param name="Motion">The motion of each volume from the subject's resting place.</param>
/// <param name="TemplateToSubject">From the template's world to that resting place.</param>
public sealed record SimulatedScan(
    IEnumerable<ReadOnlyMemory<float>> Volumes,
    ImmutableArray<RigidMotion> Motion,
    Affine TemplateToSubject
);

/// <summary>
/// Raw scans of a group, made from <see cref="SimulatedHead"/>. Heads differ by up to 10% in size along each axis, and by 8 mm
/// and 8° in position. They wander and jerk within runs. Grey matter is 800, with AR(1) noise of 10 and a drift. The task adds
/// 1.5% and a network 1% (its standard deviation), varying by 25% between subjects and 15% between regions. Regions shift by
/// 2 mm along each axis, and responses by up to 1 s.
/// </summary>
public sealed class GroupPhantom
{
    private const double Noise = 10;
    private const double Autocorrelation = 0.3;
    private const double TaskAmplitude = 0.015;
    private const double RestAmplitude = 0.01;

    private readonly ulong seed;
    private readonly CubicSpline anatomy;

    /// <summary>A study whose scans have this many voxels, of these sizes in millimetres, and this many volumes.</summary>
    public GroupPhantom(VoxelIndex size, Position voxel, int volumes, ulong seed)
    {
        var box = new Grid(size.X, size.Y, size.Z, Affine.Scaling(voxel.X, voxel.Y, voxel.Z));
        Grid = box with { Affine = box.Affine with { Origin = new Position(0, -18, 10) - box.Centre() } };
        (Volumes, this.seed, anatomy) = (
            Require.AtLeast(volumes, 1, "The number of volumes"),
            seed,
            new(SimulatedHead.EchoPlanar(voxel.X))
        );
    }

    /// <summary>The regions that the task drives.</summary>
    public static ImmutableArray<BrainRegion> Motor { get; } =
    [
        new("cerebellum", new(22, -56, -28), 13),
        new("supplementary motor", new(0, -4, 56), 13),
        new("primary motor", new(-38, -22, 48), 16),
    ];

    /// <summary>The default mode network. Its first region holds the seed.</summary>
    public static ImmutableArray<BrainRegion> DefaultMode { get; } =
    [
        new("posterior cingulate", new(0, -54, 28), 16),
        new("medial prefrontal", new(0, 48, 14), 15),
        new("left parietal", new(-42, -60, 30), 13),
        new("right parietal", new(42, -60, 30), 13),
    ];

    /// <summary>The sensorimotor network. Its first region holds the seed.</summary>
    public static ImmutableArray<BrainRegion> Sensorimotor { get; } =
    [Motor[2], Motor[1], new("right motor", new(38, -22, 48), 16)];

    /// <summary>The timing of every run.</summary>
    public static Timing Timing { get; } = new(2);

    /// <summary>The scanner's grid.</summary>
    public Grid Grid { get; }

    /// <summary>The volumes in a run.</summary>
    public int Volumes { get; }

    /// <summary>The task's blocks.</summary>
    public ImmutableArray<TaskEvent> Events =>
        [.. Enumerable.Range(0, (Volumes + 9) / 20).Select(k => new TaskEvent(20 + (40 * k), 20, "tapping"))];

    /// <summary>One run of one subject. A subject keeps its head and its responses from run to run.</summary>
    public SimulatedScan Scan(int subject, GroupActivity activity, int run)
    {
        var person = Generator(subject, 0);
        var size = new Position(1, 1, 1) + Uniform(person, 0.1);
        var toSubject = new RigidMotion(Uniform(person, 8), Uniform(person, double.DegreesToRadians(8)))
            .ToAffine(Grid.Centre())
            .After(Affine.Scaling(size.X, size.Y, size.Z).About(Grid.Centre()));
        var (strength, delay) = (Math.Max(0, 1 + (0.25 * person.NextGaussian())), (2 * person.NextUniform()) - 1);

        var session = Generator(subject, 1 + (int)activity + (3 * run));
        IEnumerable<Source> Sources(
            ImmutableArray<BrainRegion> regions,
            double amplitude,
            ImmutableArray<double> course
        ) =>
            regions.Select(region => new Source(
                region with
                {
                    Centre = region.Centre + Gaussian(person, 2),
                },
                amplitude * strength * (1 + (0.15 * person.NextGaussian())),
                course
            ));
        Source[] sources = activity switch
        {
            GroupActivity.Task =>
            [
                .. Sources(Motor, TaskAmplitude, Hrf.Convolve(Events, Timing with { StartTime = -delay }, Volumes)),
            ],
            GroupActivity.Rest =>
            [
                .. Sources(DefaultMode, RestAmplitude, Fluctuation(session)),
                .. Sources(Sensorimotor, RestAmplitude, Fluctuation(session)),
            ],
            _ => [],
        };
        var motion = Wander(session);
        return new(
            Acquire(toSubject, motion, sources, drift: 0.005 * session.NextGaussian(), session.NextBits()),
            motion,
            toSubject
        );
    }

    private static Position Uniform(SplitMix64 random, double reach) =>
        reach
        * (
            (2 * new Position(random.NextUniform(), random.NextUniform(), random.NextUniform())) - new Position(1, 1, 1)
        );

    private static Position Gaussian(SplitMix64 random, double sd) =>
        sd * new Position(random.NextGaussian(), random.NextGaussian(), random.NextGaussian());

    private SplitMix64 Generator(int subject, int stream) =>
        new(new SplitMix64(new SplitMix64(seed).NextBits() + ((ulong)subject << 32) + (ulong)stream).NextBits());

    /// <summary>Thirty sinusoids between 0.01 and 0.08 Hz, with a variance of 1 together.</summary>
    private ImmutableArray<double> Fluctuation(SplitMix64 random)
    {
        var waves = Enumerable
            .Range(0, 30)
            .Select(_ => (Hertz: 0.01 + (0.07 * random.NextUniform()), Phase: random.NextUniform()))
            .ToArray();
        return
        [
            .. Enumerable
                .Range(0, Volumes)
                .Select(t =>
                    waves.Sum(wave => Math.Sin(Math.Tau * ((wave.Hertz * Timing.TimeOf(t)) + wave.Phase)))
                    * Math.Sqrt(2.0 / waves.Length)
                ),
        ];
    }

    /// <summary>A random walk from about 1 mm and 1° off, in steps of 0.04 mm and 0.04°; one step in fifty is ten times larger.</summary>
    private ImmutableArray<RigidMotion> Wander(SplitMix64 random)
    {
        var place = default(RigidMotion);
        RigidMotion Step(double sd) =>
            place = new(
                place.Translation + Gaussian(random, sd),
                place.Rotation + Gaussian(random, double.DegreesToRadians(sd))
            );
        return
        [
            .. Enumerable
                .Range(0, Volumes)
                .Select(t =>
                    Step(
                        t == 0 ? 1
                        : random.NextIndex(50) == 0 ? 0.4
                        : 0.04
                    )
                ),
        ];
    }

    private IEnumerable<ReadOnlyMemory<float>> Acquire(
        Affine toSubject,
        ImmutableArray<RigidMotion> motion,
        Source[] sources,
        double drift,
        ulong noiseSeed
    )
    {
        var (random, noise) = (new SplitMix64(noiseSeed), new double[Grid.Count]);
        var edge = Grid.VoxelSize.X;
        for (var t = 0; t < Volumes; t++)
        {
            var toTemplate = motion[t].ToAffine(Grid.Centre()).After(toSubject).Inverse();
            var (values, toPlace) = (anatomy.Resample(Grid, toTemplate).Data, toTemplate.After(Grid.Affine));
            var kept = t == 0 ? 0 : Autocorrelation;
            for (var offset = 0; offset < values.Length; offset++)
            {
                var gain = 1 + (drift * t / Volumes);
                if (values[offset] > 1)
                {
                    var place = toPlace.Apply(Grid.VoxelAt(offset));
                    foreach (var (region, amplitude, course) in sources)
                    {
                        // A voxel on a region's rim holds a part of it.
                        gain +=
                            amplitude
                            * course[t]
                            * Math.Clamp(0.5 + ((region.Radius - (place - region.Centre).Length) / edge), 0, 1);
                    }
                }

                noise[offset] = (kept * noise[offset]) + (Noise * Math.Sqrt(1 - (kept * kept)) * random.NextGaussian());
                values[offset] = (float)Math.Abs((gain * values[offset]) + noise[offset]);
            }

            yield return values;
        }
    }

    private sealed record Source(BrainRegion Region, double Amplitude, ImmutableArray<double> Course);
}
