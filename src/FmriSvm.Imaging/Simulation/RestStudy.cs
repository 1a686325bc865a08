using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>
/// A group at rest, already in a template's space. Five networks of 32 parcels have slow courses of their own, which correlate by 0.5
/// between the default and the salience network in every second subject, the patients. Each person's parcels lie a few
/// millimetres from the atlas's. The whole brain shares a further course, which grows with the subject's motion.
/// </summary>
internal sealed class RestStudy(ulong seed)
{
    public const int Subjects = 24;
    public const int Volumes = 200;

    private const double Coupling = 0.5;

    // In millimetres: a parcel's radius, and the standard deviation of its place between people.
    private const double Radius = 16;
    private const double Scatter = 3;

    // Standard deviations in per cent of the mean, beside a noise of 1: of a network's course, and of a parcel's own.
    private const double OfNetwork = 0.7;
    private const double OfParcel = 0.4;

    private static readonly (string Name, Position[] Right)[] Networks =
    [
        ("Visual", [new(14, -88, 14), new(38, -76, 10), new(18, -72, 42)]),
        ("Motor", [new(42, -20, 48), new(54, -10, 24), new(14, -28, 62)]),
        ("Salience", [new(38, 14, 6), new(12, 18, 38), new(54, -38, 26)]),
        ("Control", [new(42, 24, 34), new(40, -52, 50), new(32, 46, 14)]),
        ("Default", [new(12, -50, 28), new(10, 52, 24), new(48, -62, 28), new(52, -14, -12)]),
    ];

    private readonly HandStudy head = new(seed);

    /// <summary>The atlas's parcels, whose indices count from 1.</summary>
    public static ImmutableArray<(string Name, string Network, Position Centre)> Parcels { get; } =
    [
        .. from side in new[] { -1, 1 }
        from network in Networks
        from place in network.Right.Index()
        select (
            Invariant($"{(side < 0 ? "L" : "R")}_{network.Name}_{place.Index + 1}"),
            network.Name,
            place.Item with
            {
                X = side * place.Item.X,
            }
        ),
    ];

    public Mask Mask => head.Mask;

    /// <summary>The index of the atlas's parcel at a place; 0 for none.</summary>
    public static int RegionAt(Position place) => Nearest([.. Parcels.Select(parcel => parcel.Centre)], place) + 1;

    /// <summary>The index of a subject's own parcel at each voxel; 0 for none.</summary>
    public ImmutableArray<int> Truth(int subject)
    {
        var random = Noise.Generator(~seed, subject);
        Position[] centres =
        [
            .. Parcels.Select(parcel =>
                parcel.Centre
                + (Scatter * new Position(random.NextGaussian(), random.NextGaussian(), random.NextGaussian()))
            ),
        ];
        return [.. Enumerable.Range(0, Mask.Count).Select(voxel => Nearest(centres, Mask.PositionOf(voxel)) + 1)];
    }

    /// <summary>One subject's run. Its confounds are six of motion, as in <see cref="HandStudy"/>, and then white matter and CSF.</summary>
    public Run Scan(int subject, Execution execution)
    {
        var random = Noise.Generator(seed, subject);
        var networks = Networks.ToDictionary(network => network.Name, _ => Slow(random));
        if (subject % 2 == 1)
        {
            networks["Salience"] =
            [
                .. networks["Salience"]
                    .Zip(networks["Default"], (own, other) =>
                        (Math.Sqrt(1 - (Coupling * Coupling)) * own) + (Coupling * other)
                    ),
            ];
        }

        double[][] parcels =
        [
            .. Parcels.Select(parcel =>
                networks[parcel.Network]
                    .Zip(Slow(random), (shared, own) => (OfNetwork * shared) + (OfParcel * own))
                    .ToArray()
            ),
        ];
        var (restlessness, breathing, truth) = (0.5 + (1.5 * random.NextUniform()), Slow(random), Truth(subject));
        var motion = HandStudy.Motion(random, Volumes, restlessness);
        var noise = new Noise { Autocorrelation = 0.2, Fwhm = 1 }.Create(Mask, Volumes, random.NextBits(), execution);
        double Shared(int t) => 0.3 * restlessness * breathing[t];
        void Fill(int voxel, Span<float> course)
        {
            var (place, level) = (Mask.PositionOf(voxel), head.Head.Data[Mask.Offsets[voxel]]);
            for (var t = 0; t < Volumes; t++)
            {
                var own = truth[voxel] > 0 ? parcels[truth[voxel] - 1][t] : 0;
                course[t] = (float)(
                    level * (1 + HandStudy.Artefact(place, motion, t) + ((own + Shared(t) + noise[voxel][t]) / 100))
                );
            }
        }

        ImmutableArray<double> Tissue(double level) =>
            [
                .. Enumerable
                    .Range(0, Volumes)
                    .Select(t => level * (1 + ((Shared(t) + (0.05 * random.NextGaussian())) / 100))),
            ];
        return new(TimeSeries.Create(Mask.Count, Volumes, Fill, execution), HandStudy.Timing)
        {
            Confounds = [.. motion, Tissue(600), Tissue(1000)],
        };
    }

    private static int Nearest(Position[] centres, Position place)
    {
        var (best, least) = (-1, Radius);
        for (var k = 0; k < centres.Length; k++)
        {
            (best, least) =
                (centres[k] - place).Length is var distance && distance < least ? (k, distance) : (best, least);
        }

        return best;
    }

    /// <summary>A course of unit expected variance, with random weights on the cosines from 0.01 to 0.08 Hz.</summary>
    private static double[] Slow(SplitMix64 random)
    {
        double[][] cosines = [.. Drift.Cosines(HandStudy.Timing, Volumes, hertz => hertz is > 0.01 and < 0.08)];
        var weights = Array.ConvertAll(cosines, _ => random.NextGaussian() * Math.Sqrt(2.0 / cosines.Length));
        return
        [
            .. Enumerable
                .Range(0, Volumes)
                .Select(t => cosines.Zip(weights, (cosine, weight) => weight * cosine[t]).Sum()),
        ];
    }
}
