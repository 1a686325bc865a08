using FmriSvm.Imaging.Decoding;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.Decoding;

/// <summary>Tables 1 and 2 of Hardoon et al., and their weight maps, on simulated studies of the same design.</summary>
internal static class KccaTables
{
    private const int Subjects = 16;

    private static readonly SvmDecoding Svm = new();

    // The paper cuts the held-out scores at their own mean.
    private static readonly KccaDecoding Kcca = new() { Centring = Centring.Test };
    private static readonly KccaDecoding KccaHrf = Kcca with { Convolve = true };
    private static readonly KccaDecoding KccaRbf = Kcca with
    {
        BrainKernel = ViewKernel.Rbf,
        StimulusKernel = ViewKernel.Rbf,
    };

    private static readonly (LeaveOut Unit, string Name, string Title, Row[] Rows)[] Tables =
    [
        (
            LeaveOut.Blocks,
            "kcca-blocks",
            "Leaving out two blocks",
            [
                new("kcca", Kcca, false, [87.28, 92.86, 0.0048, 0.0048]),
                new("svm", Svm, false, [91.52, 92.86, null, null]),
                new("kcca-shuffled", Kcca, true, [49.78, 50.00, 0.0103, 0.0093]),
                new("svm-shuffled", Svm, true, [52.68, 50.00, null, null]),
                new("kcca-hrf", KccaHrf, false, [null, null, 0.0032, 0.0031]),
                new("kcca-hrf-shuffled", KccaHrf, true, [null, null, 1.1049, 0.9492]),
            ]
        ),
        (
            LeaveOut.Subject,
            "kcca-subjects",
            "Leaving out one subject",
            [
                new("kcca", Kcca, false, [79.24, 79.76, 0.0025, 0.0024]),
                new("svm", Svm, false, [84.60, 86.90, null, null]),
                new("kcca-shuffled", Kcca, true, [48.51, 47.62, 0.0052, 0.0044]),
                new("svm-shuffled", Svm, true, [48.88, 48.21, null, null]),
                new("kcca-hrf", KccaHrf, false, [null, null, 0.0016, 0.0015]),
                new("kcca-hrf-shuffled", KccaHrf, true, [null, null, 0.5869, 0.0210]),
                new("kcca-rbf", KccaRbf, false, [null, null, null, null]),
            ]
        ),
    ];

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(4);
        var draws = laboratory.Each(seeds, seed =>
            Study(seed, laboratory.Execution with { Threads = seeds.Count == 1 ? laboratory.Execution.Threads : 1 })
        );
        foreach (var (t, (_, name, title, rows)) in Tables.Index())
        {
            laboratory.Publish(
                new(
                    name,
                    $"{title} ({draws[0].Validations[t][0].Folds.Length} folds): mean and median over the folds of the accuracy in per cent and of the 2-norm error.\n"
                        + $"Ours are averaged over simulated studies, {seeds}; the paper's are from its own scans. r is the held-out correlation.",
                    [
                        "method",
                        new("accuracy", "0.00"),
                        new("accuracy_sd", "0.00"),
                        new("accuracy_median", "0.00"),
                        "error",
                        "error_median",
                        new("r", "0.00"),
                        new("paper_accuracy", "0.00"),
                        new("paper_accuracy_median", "0.00"),
                        "paper_error",
                        "paper_error_median",
                    ],
                    [.. rows.Select((row, r) => row.Cells([.. draws.Select(draw => draw.Validations[t][r])]))]
                )
            );
        }

        WeightMaps.Publish(laboratory, seeds, [.. draws.Select(draw => draw.Maps)]);
    }

    private static (Validation[][] Validations, WeightMaps Maps) Study(ulong seed, Execution execution)
    {
        var study = PictureStudy.Create(seed, Subjects, execution);
        var decoder = new Decoder(study.ForDecoding(execution), execution);
        Validation Validate(Row row, LeaveOut unit) =>
            row.Shuffled
                ? decoder.Shuffled(row.Method, unit, seed, execution)
                : decoder.Validate(row.Method, unit, execution);
        return (
            Array.ConvertAll(Tables, table => Array.ConvertAll(table.Rows, row => Validate(row, table.Unit))),
            new(
                study.Mask,
                study.ClassMap,
                [
                    ("svm", decoder.Maps(Svm, execution)),
                    ("kcca", decoder.Maps(Kcca, execution)),
                    ("kcca-hrf", decoder.Maps(KccaHrf, execution)),
                ]
            )
        );
    }

    /// <summary>A row of a table, with the paper's mean and median accuracy and error.</summary>
    private sealed record Row(string Name, DecodingMethod Method, bool Shuffled, double?[] Paper)
    {
        public object?[] Cells(Validation[] draws) =>
            [
                Name,
                draws.Average(draw => 100 * draw.Accuracy),
                draws.Spread(draw => 100 * draw.Accuracy),
                draws.Average(draw => 100 * draw.Folds.Select(fold => fold.Accuracy).Median()),
                draws.Average(draw => draw.Mean(fit => fit.Error)),
                draws.Average(draw => draw.Each(fit => fit.Error).Median()),
                draws.Average(draw => draw.Mean(fit => fit.Correlation)),
                .. Paper,
            ];
    }
}
