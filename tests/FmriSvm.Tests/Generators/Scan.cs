using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Generators;

/// <summary>A voxel of a generated scan. Its course is a level of 100, its noise, and the reference if it responds.</summary>
public sealed record ScanVoxel(VoxelIndex Index, bool Responds, double[] Noise);

/// <summary>
/// A small task scan: some voxels of a cube, which may leave holes and islands, with a confound and censored volumes. Values are
/// multiples of 1/256, so single precision holds them exactly. It shrinks to fewer voxels and volumes, and to less noise.
/// </summary>
/// <param name="Voxels">At least two, in the order of their mask.</param>
/// <param name="Confound">A nuisance regressor. Its length is the number of volumes.</param>
/// <param name="Censored">Up to three volumes.</param>
public sealed record Scan(ScanVoxel[] Voxels, double[] Confound, int[] Censored)
{
    private const int Side = 4;
    private const int FewestVolumes = 16;

    private static readonly Grid Cube = new(Side, Side, Side, Affine.Scaling(2, 3, 4));

    public int Count => Voxels.Length;

    public int Volumes => Confound.Length;

    /// <summary>Blocks of three volumes, of unequal heights.</summary>
    public double[] Reference => [.. Enumerable.Range(0, Volumes).Select(t => t / 3 % 2 * (2 + (t % 5 / 4.0)))];

    public ImmutableArray<bool> Labels => [.. Voxels.Select(voxel => voxel.Responds)];

    public double[][] Courses =>
        [
            .. Voxels.Select(voxel =>
                voxel.Noise.Zip(Reference, (noise, x) => 100 + noise + (voxel.Responds ? x : 0)).ToArray()
            ),
        ];

    public Mask Mask => new(Cube, offset => Voxels.Any(voxel => Cube.OffsetOf(voxel.Index) == offset));

    public Run Run =>
        new(SeriesOf(Courses), new(2))
        {
            Regressor = [.. Reference],
            Confounds =
            [
                [.. Confound],
            ],
            Censored = [.. Censored],
        };

    public Study Study => new(Mask, [Run], new TaskParadigm()) { Drift = new(DriftModel.Linear) };

    public CleanStudy Clean => CleanStudy.Of(Study, Execution.Sequential);

    public static Arbitrary<Scan> Scans() =>
        Arb.From(
            from count in Cloud.Counts(2, 30)
            from depth in Gen.Elements(1, 2, Side)
            from volumes in Gen.Elements(FewestVolumes, 20, 36)
            let noise = Gen.Choose(-512, 512).Select(k => k / 256.0).ArrayOf(volumes)
            from offsets in Gen.Shuffle(Enumerable.Range(0, Side * Side * depth))
            from courses in Gen.Frequency((15, noise), (1, Gen.Constant(new double[volumes]))).ArrayOf(count)
            from responds in Gen.Elements(true, false, false).ArrayOf(count)
            from confound in noise
            from censoredCount in Gen.Choose(0, 3)
            from censored in Gen.Choose(0, volumes - 1).ArrayOf(censoredCount)
            select new Scan(
                // A voxel without noise does not respond, for a perfect fit has no t value.
                [
                    .. offsets
                        .Take(count)
                        .Order()
                        .Select(
                            (offset, v) =>
                                new ScanVoxel(
                                    Cube.VoxelAt(offset),
                                    responds[v] && courses[v].Any(x => x != 0),
                                    courses[v]
                                )
                        ),
                ],
                confound,
                [.. censored.Distinct().Order()]
            ),
            scan => scan.Shrink()
        );

    public static TimeSeries SeriesOf(double[][] courses) =>
        TimeSeries.Create(
            courses.Length,
            courses[0].Length,
            (v, course) => Array.ConvertAll(courses[v], x => (float)x).CopyTo(course),
            Execution.Sequential
        );

    /// <summary>The number of axes along which two voxels are one step apart; zero if they are the same or do not touch.</summary>
    public int Steps(int v, int w)
    {
        var (a, b) = (Voxels[v].Index, Voxels[w].Index);
        int[] apart = [Math.Abs(a.X - b.X), Math.Abs(a.Y - b.Y), Math.Abs(a.Z - b.Z)];
        return apart.Max() == 1 ? apart.Sum() : 0;
    }

    /// <summary>The voxels that touch a voxel by a face, an edge or a corner.</summary>
    public int[] Around(int v) => [.. Enumerable.Range(0, Count).Where(w => Steps(v, w) > 0)];

    /// <summary>The scan with its axes exchanged and flipped, which renumbers its voxels; and each voxel's old number.</summary>
    public (Scan Scan, int[] Sources) Turned(AxisChange change)
    {
        const double Middle = (Side - 1) / 2.0;
        var places = change
            .Apply(
                new([
                    .. Voxels.Select(voxel =>
                        new[] { voxel.Index.X - Middle, voxel.Index.Y - Middle, voxel.Index.Z - Middle }
                    ),
                ])
            )
            .Rows.Select(row => new VoxelIndex((int)(row[0] + Middle), (int)(row[1] + Middle), (int)(row[2] + Middle)))
            .ToArray();
        int[] sources = [.. Enumerable.Range(0, Count).OrderBy(v => Cube.OffsetOf(places[v]))];
        return (this with { Voxels = [.. sources.Select(v => Voxels[v] with { Index = places[v] })] }, sources);
    }

    /// <summary>The study in another unit, and with another origin.</summary>
    public Study Rescaled(double factor, double shift = 0) =>
        Study with
        {
            Runs =
            [
                Run with
                {
                    Series = SeriesOf([
                        .. Courses.Select(course => Array.ConvertAll(course, x => factor * (x + shift))),
                    ]),
                },
            ],
        };

    public override string ToString() =>
        $"{string.Join("; ", Voxels.Select(voxel => $"{voxel.Index} {voxel.Responds} {new Cloud([voxel.Noise])}"))}, confound {new Cloud([Confound])}, censored [{string.Join(", ", Censored)}]";

    private IEnumerable<Scan> Shrink() =>
        Shrinks
            .Subsets(Count, 2)
            .Select(kept => this with { Voxels = Array.ConvertAll(kept, v => Voxels[v]) })
            .Concat(Shrinks.Items(Censored, _ => []).Select(censored => this with { Censored = censored }))
            .Concat(Volumes == FewestVolumes ? [] : [Shortened()])
            .Concat(Shrinks.Rounder(Confound).Select(confound => this with { Confound = confound }))
            .Concat(Shrinks.EachItem(Voxels, Simpler).Select(voxels => this with { Voxels = voxels }));

    private static IEnumerable<ScanVoxel> Simpler(ScanVoxel voxel) =>
        voxel.Responds
            ? [voxel with { Responds = false }]
            : Shrinks.Rounder(voxel.Noise).Select(noise => voxel with { Noise = noise });

    private Scan Shortened() =>
        new(
            [.. Voxels.Select(voxel => voxel with { Noise = voxel.Noise[..FewestVolumes] })],
            Confound[..FewestVolumes],
            Array.FindAll(Censored, t => t < FewestVolumes)
        );
}
