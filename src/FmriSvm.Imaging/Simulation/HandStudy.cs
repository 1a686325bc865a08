using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>
/// A group that taps with the left and the right hand in blocks, already in a template's space. Each hand raises the signal by
/// 1.5% in the opposite motor cortex, by 1% in its own side of the cerebellum and by 1% in the supplementary motor area.
/// Strengths vary by a fifth between subjects. The noise is 1% of the mean, and is correlated in time and space.
/// </summary>
internal sealed class HandStudy
{
    public const int Subjects = 12;
    public const int Volumes = 120;
    public const double Millimetres = 6;

    // The share of each voxel's signal that a millimetre of head motion adds, at most.
    private const double MotionArtefact = 0.01;

    private static readonly (string Name, Position Centre, double Left, double Right)[] Responses =
    [
        ("left motor cortex", new(-38, -22, 48), 0, 1.5),
        ("right motor cortex", new(38, -22, 48), 1.5, 0),
        ("supplementary motor area", new(0, -2, 54), 1, 1),
        ("left cerebellum", new(-22, -56, -30), 1, 0),
        ("right cerebellum", new(22, -56, -30), 0, 1),
    ];

    private readonly ulong seed;

    public HandStudy(ulong seed)
    {
        var grid = SimulatedHead.Template(Millimetres).Grid;
        (this.seed, Head) = (
            seed,
            new CubicSpline(SimulatedHead.EchoPlanar(Millimetres)).Resample(grid, AffineAlgebra.Identity)
        );
        Mask = new(grid, offset => Head.Data[offset] > 300);
    }

    public static Timing Timing { get; } = new(2);

    /// <summary>The regions of the study's atlas, whose indices count from 1.</summary>
    public static ImmutableArray<string> Regions { get; } =
    [.. Responses.Select(region => region.Name), "rest of the left half", "rest of the right half"];

    /// <summary>The scans' mean image.</summary>
    public Volume Head { get; }

    public Mask Mask { get; }

    /// <summary>The index of the region that holds a place in the brain. Those that respond are balls of 14 mm.</summary>
    public static int RegionAt(Position place) =>
        Array.FindIndex(Responses, region => (region.Centre - place).Length <= 14) is >= 0 and var k
            ? k + 1
            : Responses.Length + (place.X < 0 ? 1 : 2);

    /// <summary>Three shifts in millimetres and three rotations in radians, as random walks that are drawn back to zero.</summary>
    public static ImmutableArray<ImmutableArray<double>> Motion(SplitMix64 random, int volumes, double size = 1)
    {
        ImmutableArray<double> Walk(double step)
        {
            var place = 0.0;
            return
            [
                .. Enumerable.Range(0, volumes).Select(_ => place = (0.8 * place) + (step * random.NextGaussian())),
            ];
        }

        return [.. Enumerable.Range(0, 6).Select(k => Walk(size * (k < 3 ? 0.03 : 0.0004)))];
    }

    /// <summary>The share of the signal at a place that this motion adds to a volume.</summary>
    public static double Artefact(Position place, ImmutableArray<ImmutableArray<double>> motion, int t) =>
        MotionArtefact * place.Dot(new(motion[0][t], motion[1][t], motion[2][t])) / Math.Max(1, place.Length);

    /// <summary>One subject's run. Its confounds are its <see cref="Motion"/>.</summary>
    public Run Scan(int subject, Execution execution)
    {
        var random = Noise.Generator(seed, subject);
        string[] hands = ["left", "right"];
        ImmutableArray<TaskEvent> events =
        [
            .. random
                .Shuffled([0, 0, 0, 0, 1, 1, 1, 1])
                .Select((hand, k) => new TaskEvent(10 + (28 * k), 14, hands[hand])),
        ];
        var expected = Array.ConvertAll(hands, hand =>
            Hrf.Convolve(events.Where(e => e.Condition == hand), Timing, Volumes)
        );
        var strengths = Array.ConvertAll(Responses, _ => 1 + (0.2 * random.NextGaussian()));
        var motion = Motion(random, Volumes);
        var noise = new Noise { Autocorrelation = 0.2, Fwhm = 1 }.Create(Mask, Volumes, random.NextBits(), execution);
        void Fill(int voxel, Span<float> course)
        {
            var (place, level) = (Mask.PositionOf(voxel), Head.Data[Mask.Offsets[voxel]]);
            var k = RegionAt(place) - 1;
            for (var t = 0; t < Volumes; t++)
            {
                var response =
                    k < Responses.Length
                        ? strengths[k] * ((Responses[k].Left * expected[0][t]) + (Responses[k].Right * expected[1][t]))
                        : 0;
                course[t] = (float)(level * (1 + Artefact(place, motion, t) + ((response + noise[voxel][t]) / 100)));
            }
        }

        return new(TimeSeries.Create(Mask.Count, Volumes, Fill, execution), Timing)
        {
            Events = events,
            Confounds = motion,
        };
    }
}
