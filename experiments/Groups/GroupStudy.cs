using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Workflows.Evaluation;

namespace FmriSvm.Experiments.Groups;

/// <summary>One group map of a simulated study.</summary>
internal sealed record GroupOutcome(GroupProtocol Protocol, string Method, Mask Mask, ImmutableArray<bool> Active)
{
    public IEnumerable<Position> Marked =>
        Enumerable.Range(0, Mask.Count).Where(voxel => Active[voxel]).Select(Mask.PositionOf);

    public Confusion Confusion =>
        Confusion.Of(
            Active,
            [
                .. Enumerable
                    .Range(0, Mask.Count)
                    .Select(Mask.PositionOf)
                    .Select(place => Protocol.Truth.Any(region => region.Contains(place))),
            ]
        );
}

/// <summary>Tables 5 and 6 of Song, Panych and Chen (2016) on a simulated study, where the truth is known as well.</summary>
internal static class GroupStudy
{
    private static readonly string[] TaskMethods = ["vote-sr-svm", "gica", "glm-fdr"];
    private static readonly string[] RestMethods = ["vote-sr-svm", "gica", "correlation-fdr"];

    /// <summary>The paper's mean KCC and its deviation, for the three methods in the order above.</summary>
    private static readonly Dictionary<string, (double Mean, double Spread)[]> Paper = new()
    {
        ["cerebellum"] = [(.573, .131), (.579, .132), (.566, .132)],
        ["supplementary motor"] = [(.63, .074), (.638, .078), (.507, .083)],
        ["primary motor"] = [(.417, .07), (.403, .067), (.406, .081)],
        ["default-mode"] = [(.205, .055), (.18, .054), (.238, .056)],
        ["sensorimotor"] = [(.275, .074), (.272, .072), (.273, .078)],
    };

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(1);
        var draws = seeds.Select(seed => Draw(laboratory, seed)).ToArray();
        var study = $"{SimulatedCohort.Subjects} simulated subjects with {SimulatedCohort.Runs} runs each, {seeds}";
        var homogeneity = draws
            .SelectMany(draw => draw.Homogeneity)
            .ToLookup(row => row.Protocol == GroupProtocol.Motor);
        laboratory.Publish(
            Homogeneity(
                "group-task",
                $"Table 5: KCC of the voxels that each group map marks in a box round each region; {study}.\n"
                    + "The other maps are cut to mark as many voxels in the box as the vote does.",
                homogeneity[true],
                TaskMethods
            )
        );
        laboratory.Publish(
            Homogeneity(
                "group-rest",
                $"Table 6: KCC of each network as a whole; {study}.\n"
                    + "The other maps are cut to mark as many voxels in a box round the seed's region as the vote does.",
                homogeneity[false],
                RestMethods
            )
        );

        var outcomes = draws
            .SelectMany(draw => draw.Outcomes)
            .GroupBy(map => (map.Protocol.Name, map.Method))
            .ToLookup(maps => maps.First().Protocol.Truth.IsEmpty);
        static double Far(GroupOutcome map) => map.Marked.Count(map.Protocol.IsFar);
        laboratory.Publish(
            new(
                "group-dice",
                $"Group maps against the truth, each at its own threshold; {study}.\n"
                    + $"Far voxels are marked over 10 mm from any true region. Maps of runs whose solver did not converge: {draws.Sum(draw => draw.Unconverged)}.",
                [
                    "study",
                    "method",
                    new("voxels", "0.#"),
                    new("dice", "0.000"),
                    new("precision", "0.000"),
                    new("recall", "0.000"),
                    new("far_voxels", "0.#"),
                ],
                [
                    .. outcomes[false]
                        .Select(maps =>
                            new object?[]
                            {
                                maps.Key.Name,
                                maps.Key.Method,
                                maps.Average(map => map.Marked.Count()),
                                maps.Average(map => map.Confusion.Dice),
                                maps.Average(map => map.Confusion.Precision),
                                maps.Average(map => map.Confusion.Recall),
                                maps.Average(Far),
                            }
                        ),
                ]
            )
        );
        laboratory.Publish(
            new(
                "group-null",
                $"False alarms where nothing responds; {study}.\n"
                    + "A seed correlates with itself, so at rest only far voxels, over 10 mm from it, are false.",
                [
                    "study",
                    "method",
                    new("analysed_voxels", "0"),
                    new("marked_voxels", "0.#"),
                    new("far_voxels", "0.#"),
                    "studies",
                    "studies_with_alarm",
                ],
                [
                    .. outcomes[true]
                        .Select(maps =>
                            new object?[]
                            {
                                maps.Key.Name,
                                maps.Key.Method,
                                maps.Average(map => map.Mask.Count),
                                maps.Average(map => map.Marked.Count()),
                                maps.Average(Far),
                                maps.Count(),
                                maps.Count(map => Far(map) > 0),
                            }
                        ),
                ]
            )
        );
        laboratory.Publish(
            "group-maps",
            GroupFigure.Of(
                draws[0].Outcomes,
                $"Group maps from above, with the true regions circled (seed {seeds.First})"
            ),
            900,
            900
        );
    }

    private static (ImmutableArray<GroupOutcome> Outcomes, Comparison[] Homogeneity, int Unconverged) Draw(
        Laboratory laboratory,
        ulong seed
    )
    {
        using var cohort = new SimulatedCohort(seed);
        Laboratory Stage(string name) => laboratory with { Title = $"{laboratory.Title}, seed {seed}: {name}" };
        var unconverged = Stage("subjects")
            .Each(Enumerable.Range(0, SimulatedCohort.Subjects), cohort.MapSubject)
            .Sum();
        var outcomes = Stage("group maps")
            .Each(
                GroupProtocol.All.SelectMany(protocol => protocol.Analyses.Select(analysis => (protocol, analysis))),
                trial =>
                {
                    var (mask, active) = cohort.Combine(trial.protocol, trial.analysis);
                    return new GroupOutcome(trial.protocol, trial.analysis.Name, mask, active);
                }
            );

        Comparison[] Compare(GroupProtocol protocol) =>
            protocol.Seed is null
                ?
                [
                    .. from row in cohort.Compare(protocol, TaskMethods, protocol.Truth)
                    where row.Measures.Part == "box"
                    select new Comparison(protocol, row.Region.Name, row.Method, row.Measures),
                ]
                :
                [
                    .. from row in cohort.Compare(protocol, RestMethods, protocol.Truth[..1])
                    where row.Measures.Part == "all"
                    select new Comparison(protocol, protocol.Name, row.Method, row.Measures),
                ];
        var compared = Stage("homogeneity").Each(GroupProtocol.All.Where(protocol => !protocol.Truth.IsEmpty), Compare);
        return (outcomes, [.. compared.SelectMany(rows => rows)], unconverged);
    }

    private static ResultTable Homogeneity(
        string name,
        string caption,
        IEnumerable<Comparison> rows,
        string[] methods
    ) =>
        new(
            name,
            $"{caption} kcc_sd is over runs; cnr is the mean contrast to noise.",
            [
                "region",
                "method",
                new("voxels", "0.#"),
                new("kcc", "0.000"),
                new("kcc_sd", "0.000"),
                new("cnr", "0.00"),
                new("paper_kcc", "0.000"),
                new("paper_kcc_sd", "0.000"),
            ],
            [
                .. from row in rows
                group row.Measures by (row.Region, row.Method) into draws
                let paper = Paper[draws.Key.Region][Array.IndexOf(methods, draws.Key.Method)]
                select new object?[]
                {
                    draws.Key.Region,
                    draws.Key.Method,
                    draws.Average(draw => draw.Voxels),
                    draws.Average(draw => draw.Kcc),
                    draws.Average(draw => draw.KccSpread),
                    draws.Average(draw => draw.ContrastToNoise),
                    paper.Mean,
                    paper.Spread,
                },
            ]
        );

    private sealed record Comparison(GroupProtocol Protocol, string Region, string Method, RegionMeasures Measures);
}
