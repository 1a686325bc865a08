using FmriSvm.Experiments.RealScans;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Rest;

/// <summary>Twenty real people against twenty, drawn at random, with a difference planted in Fisher's z of some edges, or of none.</summary>
internal static class PlantedEdges
{
    private const int Half = 20;
    private const int Flips = 200;

    // The standard deviation of a subject's amplitude, as a share of the mean one.
    private const double AmplitudeSpread = 0.3;

    private static readonly string[] Shapes = ["networks", "hubs", "scattered"];
    private static readonly double[] Strengths = [2.5, 4];

    private static readonly (string Name, GroupMethod Method, GroupTest Test)[] Rivals =
    [
        ("calibrated", GroupMethod.Calibrated, new() { TwoSided = true }),
        ("--correction fdr", GroupMethod.Glm, new() { TwoSided = true }),
        ("--correction fdr --one-sided", GroupMethod.Glm, new()),
        ("--correction nbs --one-sided", GroupMethod.Glm, new() { Correction = GroupCorrection.Nbs, Flips = Flips }),
    ];

    public static void Run(Laboratory laboratory)
    {
        if (!laboratory.HasData("rpn"))
        {
            return;
        }

        string[] networks =
        [
            .. Table.Read(Path.Combine(laboratory.Data, "rpn", "parcels.tsv")).Rows.Select(row => row.Cells[2]),
        ];
        var edges = Edges.Of(networks.Length);
        double[] FisherZ(double[][] courses) =>
            Connectome.Correlation(
                Matrix.Create(courses[0].Length, courses.Length, (t, k) => courses[k][t]),
                laboratory.Execution
            )
                is var matrix
                ? [.. edges.Pairs.Select(pair => Math.Atanh(matrix[pair.A, pair.B]))]
                : [];

        // One person's series are there under two names.
        double[][] people =
        [
            .. RestingScans
                .People(laboratory)
                .Select(person => FisherZ(person.Courses))
                .DistinctBy(z => z.Where(double.IsFinite).Sum()),
        ];
        var (domain, seeds, nulls) = (edges.ToDomain(), laboratory.SeedRange(100), laboratory.SeedRange(200));
        var planted = Shapes
            .Select(
                (shape, s) =>
                    laboratory.Each(
                        seeds.SelectMany(
                            _ => Strengths.Index(),
                            (seed, t) => (t.Item, Seed: (100 * seed) + (ulong)((10 * s) + t.Index))
                        ),
                        draw =>
                        {
                            var random = new SplitMix64(draw.Seed);
                            ImmutableArray<double> heights =
                            [
                                .. Chosen(shape, edges, networks, random).Select(chosen => chosen ? draw.Item : 0),
                            ];
                            return Array.ConvertAll(Mark(people, domain, heights, random), active =>
                                Planting.Judge(active, heights)
                            );
                        }
                    )
            )
            .ToArray();
        var empty = laboratory.Each(nulls, seed => Mark(people, domain, [.. new double[domain.Count]], new(~seed)));
        object?[] Row(int r) =>
            [
                Rivals[r].Name,
                .. planted.SelectMany(draws =>
                    new object[] { draws.Average(draw => draw[r].Dice), draws.Average(draw => draw[r].FalseShare) }
                ),
                100.0 * empty.Count(study => study[r].Contains(true)) / empty.Length,
            ];
        laboratory.Publish(
            new(
                "rest-edges",
                $"Differences planted in 20 people of rpn against 20, at an expected t of 2.5 or 4 ({seeds} at each): the mean Dice and share of false edges. The last column is the per cent of null studies that mark an edge ({nulls}).",
                [
                    "method",
                    .. Shapes.SelectMany(shape =>
                        new Column[] { new($"{shape}_dice", "0.000"), new($"{shape}_false", "0.000") }
                    ),
                    new("null", "0.0"),
                ],
                [.. Rivals.Select((_, r) => Row(r))]
            )
        );
    }

    /// <summary>All edges between two networks, all edges of three nodes, or half of those among 24 nodes.</summary>
    private static bool[] Chosen(string shape, Edges edges, string[] networks, SplitMix64 random)
    {
        var (two, nodes) = (
            random.Shuffled(networks.Distinct()).Take(2).ToHashSet(),
            random.Shuffled(Enumerable.Range(0, edges.Nodes)).Take(shape == "hubs" ? 3 : 24).ToHashSet()
        );
        return
        [
            .. edges.Pairs.Select(pair =>
                shape switch
                {
                    "networks" => two.SetEquals([networks[pair.A], networks[pair.B]]),
                    "hubs" => nodes.Contains(pair.A) || nodes.Contains(pair.B),
                    _ => nodes.Contains(pair.A) && nodes.Contains(pair.B) && random.NextUniform() < 0.5,
                }
            ),
        ];
    }

    private static ImmutableArray<bool>[] Mark(
        double[][] people,
        Domain domain,
        ImmutableArray<double> heights,
        SplitMix64 random
    )
    {
        double[][] drawn = [.. random.Shuffled(people).Take(2 * Half)];
        double[] errors =
        [
            .. heights.Select(
                (height, edge) =>
                    height > 0
                        ? Math.Sqrt(2.0 / Half)
                            * drawn.Select(person => person[edge]).Where(double.IsFinite).StandardDeviation()
                        : 0
            ),
        ];
        Estimate[] Plant(double[] person, int s) =>
            (s < Half ? 1 + (AmplitudeSpread * random.NextGaussian()) : 0) is var amplitude
                ?
                [
                    .. person.Select(
                        (z, edge) => new Estimate((float)(z + (amplitude * heights[edge] * errors[edge])), 0)
                    ),
                ]
                : [];
        Estimate[][] subjects = [.. drawn.Select(Plant)];
        var data = new GroupData(
            domain,
            GroupDesign.Slope([.. drawn.Select((_, s) => s < Half ? 1.0 : 0)]),
            (s, first, into) => subjects[s].AsSpan(first, into.Length).CopyTo(into)
        )
        {
            HasVariances = false,
        };
        var seed = random.NextBits();
        return Array.ConvertAll(Rivals, rival =>
            rival.Method.Map(data, new(rival.Test with { RandomSeed = seed }, 1, seed), Execution.Sequential).Map.Active
        );
    }
}
