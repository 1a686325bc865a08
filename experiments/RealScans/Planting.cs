using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.RealScans;

/// <summary>The form of planted regions.</summary>
internal enum PlantedShape
{
    /// <summary>Irregular blobs of one height.</summary>
    Sharp,

    /// <summary>The same, blurred with a standard deviation of 0.9 voxels.</summary>
    Soft,

    /// <summary>Winding sheets two voxels thick, of uneven height.</summary>
    Ribbons,
}

/// <summary>A real run to which a response to made-up events was added. The run's own events are a nuisance.</summary>
/// <param name="Study">The run, asking for the made-up condition.</param>
/// <param name="Height">The t that was planted in each voxel. From 1 up it is active, at 0 false, and in between neither.</param>
internal sealed record Planting(Study Study, ImmutableArray<double> Height)
{
    private const string Condition = "planted";

    /// <summary>Four regions of 1.8, 0.9, 0.45 and 0.15% of the mask, each at 0.8 to 1.3 times the expected t.</summary>
    /// <param name="real">A study of one run.</param>
    /// <param name="shape">The form of the regions.</param>
    /// <param name="t">The expected t.</param>
    /// <param name="seed">Seeds the events and the regions.</param>
    /// <param name="brief">Plants events of 1 s, 4 to 16 s apart, in place of blocks of 10 to 24 s on and off.</param>
    /// <param name="cover">Multiplies the regions' sizes.</param>
    public static Planting In(
        Study real,
        PlantedShape shape,
        double t,
        ulong seed,
        bool brief = false,
        double cover = 1
    )
    {
        var (run, random) = (real.Runs.Single(), new SplitMix64(seed));
        var events = Events(run, brief, random);
        var study = real with
        {
            Runs = [run with { Events = run.Events.AddRange(events) }],
            Paradigm = new TaskParadigm { Conditions = [Condition] },
        };
        var height = Heights(real.Domain, shape, t, cover, random);

        // A voxel's amplitude goes by the geometric mean of its own standard error and the median one.
        var error = Scans
            .Plain(study, Execution.Sequential)
            .Answer.Variance.Select((variance, v) => Math.Sqrt(variance) / 100 * run.Series[v].ToArray().Average())
            .ToArray();
        var (median, response) = (error.Median(), Hrf.Convolve(events, run.Timing, run.Series.Length));
        void Add(int voxel, Span<float> course)
        {
            var amplitude = height[voxel] * Math.Sqrt(Math.Max(0, error[voxel]) * median);
            run.Series[voxel].CopyTo(course);
            for (var i = 0; amplitude > 0 && i < course.Length; i++)
            {
                course[i] += (float)(amplitude * response[i]);
            }
        }

        var series = TimeSeries.Create(height.Length, run.Series.Length, Add, Execution.Sequential);
        return new(study with { Runs = [study.Runs[0] with { Series = series }] }, [.. height]);
    }

    /// <summary>Dice of a map with the active voxels, and the share of its voxels that are false.</summary>
    public (double Dice, double FalseShare) Judge(IEnumerable<bool> active) => Judge(active, Height);

    /// <summary>The same for any planted heights.</summary>
    public static (double Dice, double FalseShare) Judge(IEnumerable<bool> active, ImmutableArray<double> heights)
    {
        double[] marked = [.. active.Zip(heights).Where(voxel => voxel.First).Select(voxel => voxel.Second)];
        var (hits, wrong) = (marked.Count(height => height >= 1), marked.Count(height => height == 0));
        return (
            2.0 * hits / (hits + wrong + heights.Count(height => height >= 1)),
            (double)wrong / Math.Max(1, marked.Length)
        );
    }

    private static List<TaskEvent> Events(Run run, bool brief, SplitMix64 random)
    {
        var (block, events) = (10 + (14 * random.NextUniform()), new List<TaskEvent>());
        for (
            var onset = run.Timing.StartTime + (block * random.NextUniform());
            onset < run.Timing.TimeOf(run.Series.Length - 1);
            onset += brief ? 4 + (12 * random.NextUniform()) : 2 * block
        )
        {
            events.Add(new(onset, brief ? 1 : block, Condition));
        }

        return events;
    }

    /// <summary>The expected t of each site.</summary>
    public static double[] Heights(
        Domain domain,
        PlantedShape shape,
        double t,
        double cover,
        SplitMix64 random,
        double blurVoxels = 0.9
    )
    {
        var (height, places) = (new double[domain.Count], Places(domain));
        foreach (var share in new[] { 0.018, 0.009, 0.0045, 0.0015 })
        {
            var (centre, level) = (places[random.NextIndex(domain.Count)], t * (0.8 + (0.5 * random.NextUniform())));
            var (rough, uneven, normal) = (Waves(random), Waves(random), Direction(random));

            // A blob is the voxels nearest to its centre, by a distance that smooth waves distort. A ribbon keeps to a wavy sheet.
            double Distance(Position offset) =>
                shape != PlantedShape.Ribbons ? offset.Length * (1 + (0.25 * rough(offset)))
                : Math.Abs(Dot(offset, normal) + (1.5 * rough(offset))) <= 1 ? offset.Length
                : double.PositiveInfinity;

            var size = Math.Max(1, (int)(cover * share * domain.Count));
            foreach (
                var voxel in Enumerable
                    .Range(0, domain.Count)
                    .Where(v => height[v] == 0)
                    .OrderBy(v => Distance(places[v] - centre))
                    .Take(size)
                    .ToArray()
            )
            {
                height[voxel] =
                    level
                    * (shape == PlantedShape.Ribbons ? Math.Clamp(1 + (0.25 * uneven(places[voxel])), 0.6, 1.4) : 1);
            }
        }

        if (shape != PlantedShape.Soft)
        {
            return height;
        }

        if (domain.Mask is not { } mask)
        {
            // On a mesh, the blur is the mean of a vertex and its neighbours.
            return
            [
                .. height.Select(
                    (own, v) =>
                        domain.Neighbours.Neighbours(v).ToArray().Select(other => height[other]).Append(own).Average()
                ),
            ];
        }

        var sharp = TimeSeries.Create(
            mask.Count,
            1,
            (voxel, value) => value[0] = (float)height[voxel],
            Execution.Sequential
        );
        var soft = GaussianSmoothing.InVoxels(
            sharp,
            mask,
            blurVoxels * Math.Sqrt(8 * Math.Log(2)),
            Execution.Sequential
        );

        // The blur's far tail is cut, so that the voxels beside a region count as false.
        return [.. height.Select((_, voxel) => soft[voxel][0] > 0.01 * t ? soft[voxel][0] : 0.0)];
    }

    /// <summary>Where the sites lie, in steps from one to the next.</summary>
    private static Position[] Places(Domain domain)
    {
        var sites = Enumerable.Range(0, domain.Count);
        if (domain.Mask is { } mask)
        {
            return [.. sites.Select(mask.IndexOf).Select(index => new Position(index.X, index.Y, index.Z))];
        }

        var step = Math.Sqrt(domain.SizeOf([.. sites]) / domain.Count);
        return [.. sites.Select(site => 1 / step * domain.PositionOf(site))];
    }

    /// <summary>A smooth random field of unit variance: four plane waves, 10 to 20 voxels long.</summary>
    private static Func<Position, double> Waves(SplitMix64 random)
    {
        var waves = Enumerable
            .Range(0, 4)
            .Select(_ =>
                (
                    Vector: Math.Tau / (10 + (10 * random.NextUniform())) * Direction(random),
                    Phase: Math.Tau * random.NextUniform()
                )
            )
            .ToArray();
        return place => waves.Sum(wave => Math.Sin(Dot(wave.Vector, place) + wave.Phase)) / Math.Sqrt(2);
    }

    private static Position Direction(SplitMix64 random)
    {
        var step = new Position(random.NextGaussian(), random.NextGaussian(), random.NextGaussian());
        return 1 / step.Length * step;
    }

    private static double Dot(Position a, Position b) => (a.X * b.X) + (a.Y * b.Y) + (a.Z * b.Z);
}
