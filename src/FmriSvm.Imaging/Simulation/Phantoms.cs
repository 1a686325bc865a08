using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Simulation;

/// <summary>The simulated studies that have names.</summary>
public static class Phantoms
{
    private static readonly (string Name, Func<ulong, Execution, Phantom> Create)[] Catalogue =
    [
        ("phantom1", (seed, _) => DiffusionPhantom.Create(DiffusionPhantom.AmplitudeI, seed)),
        ("phantom2", (seed, _) => DiffusionPhantom.Create(DiffusionPhantom.AmplitudeII, seed)),
        ("song2009", (seed, _) => PaperPhantoms.Song2009(seed)),
        ("task", (seed, _) => PaperPhantoms.Task(seed)),
        ("rest", (seed, _) => PaperPhantoms.Rest(networkA: true, seed)),
        ("rest-b", (seed, _) => PaperPhantoms.Rest(networkA: false, seed)),
        ("blobs", (seed, _) => new Scene(SceneShape.Blobs, 0.06, 5, new()).Create(seed)),
        ("ribbons", (seed, _) => new Scene(SceneShape.Ribbons, 0.06, 5, new()).Create(seed)),
        ("graded", (seed, _) => new Scene(SceneShape.Graded, 0.06, 5, new()).Create(seed)),
        ("null", (seed, _) =>
            new Scene(SceneShape.Blobs, 0.06, 0, new() { Autocorrelation = 0.3, Fwhm = 1.5 }).Create(seed)
        ),
        ("weak-strong", (seed, _) => WeakBesideStrong(seed).Phantom),
        ("networks", (seed, _) => Networks(seed)),
        ("brain", (seed, execution) => WholeBrain(BrainOf(236_000), 200, seed, execution)),
    ];

    /// <summary>The names.</summary>
    public static ImmutableArray<string> Names { get; } = [.. Catalogue.Select(entry => entry.Name)];

    /// <summary>One draw of the named phantom.</summary>
    public static Phantom Create(string name, ulong seed, Execution execution) =>
        Array.Find(Catalogue, entry => entry.Name == name).Create?.Invoke(seed, execution)
        ?? throw new InvalidInputException(
            $"There is no phantom '{name}'. The phantoms are {string.Join(", ", Names)}."
        );

    /// <summary>A block design on any mask: three blobs of 1% each respond with t of 4, 6 and 9, in autocorrelated noise.</summary>
    public static Phantom WholeBrain(Mask mask, int volumes, ulong seed, Execution execution)
    {
        var random = new SplitMix64(seed);
        var t = Blobs(mask, [4, 6, 9], 0.01, random);
        var noise = new Noise { Autocorrelation = 0.2 }.Create(mask, volumes, random.NextBits(), execution);
        return Signals.Task(mask, Signals.Blocks(20, volumes), t, noise, execution);
    }

    /// <summary>An ellipsoid of about this many voxels of 2 mm, with a brain's proportions and its share of the box.</summary>
    public static Mask BrainOf(int voxels)
    {
        var scale = Math.Cbrt(voxels / 236_000.0);
        int Side(int of2Millimetres) => (int)Math.Round(scale * of2Millimetres);
        return Regions.Ellipsoid((Side(99), Side(117), Side(95)), (36.5 * scale, 45 * scale, 34.3 * scale), 2);
    }

    /// <summary>Two blobs of 3% each, with t of 4 and 15; and which voxels are nearer to the weak one.</summary>
    public static (Phantom Phantom, ImmutableArray<bool> WeakSide) WeakBesideStrong(ulong seed)
    {
        var (mask, random) = (Scene.Brain, new SplitMix64(seed));
        var t = Blobs(mask, [4, 15], 0.03, random);
        var noise = new Noise().Create(mask, Scene.Volumes, random.NextBits(), Execution.Sequential);
        int[] active = [.. Enumerable.Range(0, mask.Count).Where(v => t[v] > 0)];
        return (
            Signals.Task(mask, Signals.Blocks(20, Scene.Volumes), t, noise, Execution.Sequential),
            [.. t.Select((_, v) => t[active.MinBy(other => (mask.PositionOf(other) - mask.PositionOf(v)).Length)] == 4)]
        );
    }

    /// <summary>
    /// Rest in 3-D, 160 volumes: two independent networks of two blobs each, whose courses lie between 0.01 and 0.08 Hz and
    /// have half the standard deviation of the smooth noise. The seed is a voxel of the first with its face neighbours.
    /// </summary>
    private static Phantom Networks(ulong seed)
    {
        const int Volumes = 160;
        var (mask, random) = (Scene.Brain, new SplitMix64(seed));
        var network = Blobs(mask, [1, 2, 1, 2], 0.03, random);
        double[] Course()
        {
            var parts = Drift
                .Cosines(Signals.Timing, Volumes, hertz => hertz is >= 0.01 and <= 0.08)
                .Select(cosine => (Cosine: cosine, Weight: random.NextGaussian()))
                .ToArray();
            var course = Projector.Unit([
                .. Enumerable.Range(0, Volumes).Select(n => parts.Sum(part => part.Weight * part.Cosine[n])),
            ]);
            return Array.ConvertAll(course, value => value * Math.Sqrt(Volumes) / 2);
        }

        double[][] courses = [new double[Volumes], Course(), Course()];
        var noise = new Noise { Fwhm = 1.5 }.Create(mask, Volumes, random.NextBits(), Execution.Sequential);
        var series = Signals.InNoise(noise, (v, n) => courses[(int)network[v]][n], Execution.Sequential);
        var centre = Enumerable
            .Range(0, mask.Count)
            .MaxBy(v => mask.Neighbours.Neighbours(v).ToArray().Count(w => network[w] == 1));
        var paradigm = new SeedParadigm([centre, .. mask.FaceNeighbours.Neighbours(centre)]);
        return new(new(mask, [new(series, Signals.Timing)], paradigm), [.. network.Select(k => k == 1)]);
    }

    /// <summary>Each voxel's value: one of those given inside a blob, and zero outside.</summary>
    private static double[] Blobs(Mask mask, double[] values, double shareOfEach, SplitMix64 random)
    {
        var places = Regions.Around(values.Length, 0.24, random);
        var regions = Regions.Draw(mask, places, _ => (int)(shareOfEach * mask.Count), random);
        return Array.ConvertAll(Regions.Numbered(mask, regions), k => k < 0 ? 0 : values[k]);
    }
}
