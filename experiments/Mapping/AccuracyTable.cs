using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Mapping;

/// <summary>Tables 3 and 4 of Song, Panych and Chen (2016): the one-class SVM with each edge weighting.</summary>
/// <param name="Name">The name of the files.</param>
/// <param name="Nu">The paper's ν.</param>
/// <param name="Phantoms">Each phantom, its rows' suffix, and the paper's accuracy, precision and recall for the four methods.</param>
internal sealed record AccuracyTable(
    string Name,
    double Nu,
    ImmutableArray<(string Phantom, string Suffix, double[][] Paper)> Phantoms
)
{
    private const string Printed = "sr-ocsvm-printed";

    private static readonly string[] Names = ["accuracy", "precision", "recall"];
    private static readonly Func<Outcome, double>[] Measures =
    [
        o => 100 * o.Counts.Accuracy,
        o => 100 * o.Counts.Precision,
        o => 100 * o.Counts.Recall,
    ];

    /// <summary>A method's result on one draw, and whether the solver came to rest with that draw's printed weights.</summary>
    private sealed record Outcome(Confusion Counts, bool Converged);

    public static AccuracyTable Task { get; } =
        new(
            "accuracy-task",
            0.15,
            [
                (
                    "task",
                    "",
                    [
                        [89.96, 44.75, 80.2],
                        [91.46, 49.69, 80.2],
                        [90.21, 45.51, 80.2],
                        [99.75, 97.12, 100],
                    ]
                ),
            ]
        );

    public static AccuracyTable Rest { get; } =
        new(
            "accuracy-rest",
            0.1,
            [
                (
                    "rest",
                    "",
                    [
                        [93.51, 35.94, 98.0],
                        [97.04, 55.39, 99.33],
                        [93.61, 36.43, 99.33],
                        [98.7, 74.13, 99.33],
                    ]
                ),
                (
                    "rest-b",
                    "-b",
                    [
                        [93.25, 42.4, 80.84],
                        [96.65, 62.96, 87.38],
                        [94.03, 46.32, 88.32],
                        [97.94, 72.73, 97.2],
                    ]
                ),
            ]
        );

    public void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(30);
        var rows = laboratory
            .Each(seeds, seed => Phantoms.SelectMany(phantom => Results(phantom, seed)).ToArray())
            .ByRow()
            .ToArray();

        laboratory.Publish(
            new(
                Name,
                Invariant(
                    $"The 2016 {Phantoms[0].Phantom} phantom at nu = {Nu}, in per cent, mean of {seeds}. The paper shows one draw.\n"
                )
                    + "The ocsvm rows and sr-svm keep both tails, as printed. lambda-s is 0.001 unless the row says otherwise."
                    + (Phantoms.Length > 1 ? " Rows that end in -b are for network B." : ""),
                [
                    "method",
                    .. Names
                        .Concat(Names.Select(name => $"paper_{name}"))
                        .Concat(Names.Select(name => $"{name}_sd"))
                        .Select(name => new Column(name, "0.00")),
                ],
                [
                    .. rows.Select(
                        object?[] (draws) =>
                            [
                                draws.Key.Method,
                                .. Measures.Select(measure => draws.Average(measure)),
                                .. draws.Key.Paper?.Cast<object?>() ?? new object?[3],
                                .. Measures.Select(draws.Spread),
                            ]
                    ),
                ]
            )
        );
        PublishSpread(
            laboratory,
            seeds,
            rows.Where(draws => draws.Key.Method.StartsWith(Printed, StringComparison.Ordinal))
        );
    }

    /// <summary>The printed weights give results that are far from normally distributed, so their quantiles are published too.</summary>
    private void PublishSpread(
        Laboratory laboratory,
        SeedRange seeds,
        IEnumerable<IGrouping<(string Method, double[]? Paper), Outcome>> rows
    ) =>
        laboratory.Publish(
            new(
                $"{Name}-printed",
                $"Equation 9 as printed, on the 2016 {Phantoms[0].Phantom} phantom: the spread over {seeds}, in per cent.\n"
                    + "The last two columns count the draws that reach the paper's figure, and those on which the solver came to rest.",
                [
                    "method",
                    "measure",
                    .. "least lower_quartile median upper_quartile most paper"
                        .Split(' ')
                        .Select(name => new Column(name, "0.00")),
                    "reach_paper",
                    "converged",
                ],
                [
                    .. from draws in rows
                    from m in Enumerable.Range(0, Measures.Length)
                    let values = draws.Select(Measures[m]).ToArray()
                    select (object?[])
                        [
                            draws.Key.Method,
                            Names[m],
                            .. values.FiveNumberSummary().Cast<object?>(),
                            draws.Key.Paper?[m],
                            values.Count(value => value >= draws.Key.Paper?[m]),
                            draws.Count(draw => draw.Converged),
                        ],
                ]
            )
        );

    private IEnumerable<((string Method, double[]? Paper), Outcome)> Results(
        (string Phantom, string Suffix, double[][] Paper) entry,
        ulong seed
    )
    {
        var phantom = Mappings.Draw(entry.Phantom, seed);
        var denoised = phantom.Denoised();
        var chain = SvmChain.SpatiallyRegularised with { Nu = Nu, BothTails = true, Probabilities = false };
        var oneClass = chain with { Rounds = 0 };
        var plain = oneClass with { SpatialRegularisation = 0 };
        var printed = PrintedWeights.Of(phantom.Study, Nu, chain.SpatialRegularisation);
        (string Method, double[]? Paper, Confusion Result)[] rows =
        [
            ("ocsvm", entry.Paper[0], plain.Against(phantom)),
            (
                "sr-ocsvm-equal",
                entry.Paper[1],
                (oneClass with { EdgeWeighting = EdgeWeighting.Equal }).Against(phantom)
            ),
            ("sr-ocsvm-rbf", entry.Paper[2], (oneClass with { EdgeWeighting = EdgeWeighting.Rbf }).Against(phantom)),
            ("sr-ocsvm-correlation", entry.Paper[3], oneClass.Against(phantom)),
            (Printed, entry.Paper[3], Confusion.Of(printed.Outliers, phantom.Truth)),
            ($"{Printed}-plain-decision", entry.Paper[3], Confusion.Of(printed.PlainOutliers, phantom.Truth)),
            ("ocsvm-wavelet", entry.Paper[0], plain.Against(denoised)),
            ("sr-ocsvm-correlation-wavelet", entry.Paper[3], oneClass.Against(denoised)),
            ("sr-ocsvm-correlation-lambda-0.1", null, (oneClass with { SpatialRegularisation = 0.1 }).Against(phantom)),
            ("sr-ocsvm-correlation-lambda-10", null, (oneClass with { SpatialRegularisation = 10 }).Against(phantom)),
            ("sr-ocsvm-correlation-one-tail", null, (oneClass with { BothTails = false }).Against(phantom)),
            ("sr-svm", null, chain.Against(phantom)),
            ("sr-svm-estimated-nu", null, (chain with { Nu = null }).Against(phantom)),
            ("adaptive", null, new Adaptive().Against(phantom)),
        ];
        return rows.Select(row => ((row.Method + entry.Suffix, row.Paper), new Outcome(row.Result, printed.Converged)));
    }
}
