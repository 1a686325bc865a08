using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Experiments.Diffusion;

/// <summary>Table 1 and the ROC figures of Giacomantone, Tarutina and De Giusti, with the paper's σ and numbers of steps.</summary>
internal sealed record DiffusionRoc(
    string Name,
    string Title,
    double Amplitude,
    double Sigma,
    int DocsvmSteps,
    ImmutableDictionary<string, double[]> Paper
)
{
    public const int RadspmSteps = 10;
    public const double Nu = 0.7;
    private const double GaussianFwhm = 1.75;

    public static DiffusionRoc PhantomI { get; } =
        new(
            "roc-phantom1",
            "Phantom I",
            DiffusionPhantom.AmplitudeI,
            1.8,
            8,
            Printed(
                [.7863, .3063, .7619, .3287],
                [.9645, .5687, .9524, .1481],
                [.8081, .3591, .7348, .2269],
                [.9716, .5993, .9624, .1148]
            )
        );

    public static DiffusionRoc PhantomII { get; } =
        new(
            "roc-phantom2",
            "Phantom II",
            DiffusionPhantom.AmplitudeII,
            2,
            6,
            Printed(
                [.8798, .4373, .8452, .2269],
                [.9958, .6594, .9881, .0556],
                [.9166, .5080, .8619, .1415],
                [.9975, .6685, .9686, .0231]
            )
        );

    /// <summary>Each method's score map for one noise draw.</summary>
    public ImmutableArray<(string Method, ImmutableArray<double> Scores)> Scores(Phantom phantom)
    {
        var (mask, run, one) = (phantom.Study.Mask, phantom.Study.Runs[0], Execution.Sequential);
        ImmutableArray<double> T(TimeSeries series) =>
            DiffusionScores.Radspm(series, run.Regressor, series.Length - 2, one);
        ImmutableArray<double> OnT(TimeSeries series) => DiffusionScores.Docsvm(T(series), Nu, one).Scores;
        ImmutableArray<double> OnSeries(TimeSeries series) => DiffusionScores.DocsvmAsPrinted(series, Nu, one).Scores;
        ImmutableArray<double> Diffused(
            Func<TimeSeries, ImmutableArray<double>> score,
            int steps,
            TimeSeries? series = null
        ) =>
            new RobustDiffusion { Sigma = Sigma, Steps = steps }
                .Run(series ?? run.Series, mask.FaceNeighbours, score, one)
                .Scores;

        return
        [
            ("correlation", Diffused(T, 0)),
            ("radspm", Diffused(T, RadspmSteps)),
            ("ocsvm", Diffused(OnT, 0)),
            ("docsvm", Diffused(OnT, DocsvmSteps)),
            ("ocsvm-literal", Diffused(OnSeries, 0)),
            ("docsvm-literal", Diffused(OnSeries, DocsvmSteps)),
            ("gaussian", Diffused(T, 0, GaussianSmoothing.InVoxels(run.Series, mask, GaussianFwhm, one))),
            ("radspm-automatic", new RobustDiffusion().Run(run.Series, mask.FaceNeighbours, T, one).Scores),
        ];
    }

    public void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(100);
        var draws = laboratory.Each(seeds, seed =>
        {
            var phantom = DiffusionPhantom.Create(Amplitude, seed);
            return Scores(phantom)
                .Select(scored => (scored.Method, Curve: RocCurve.Of(scored.Scores, phantom.Truth)))
                .ToArray();
        });
        var methods = draws.SelectMany(draw => draw).GroupBy(scored => scored.Method, scored => scored.Curve).ToArray();
        object?[] Row(IGrouping<string, RocCurve> curves) =>
            [
                curves.Key,
                curves.Average(curve => curve.Area),
                curves.Spread(curve => curve.Area),
                curves.Average(curve => curve.Optimum.Distance),
                curves.Average(curve => curve.Optimum.Tpf),
                curves.Average(curve => curve.Optimum.Fpf),
                .. Paper
                    .GetValueOrDefault(curves.Key.Replace("-literal", "", StringComparison.Ordinal))
                    ?.Cast<object?>()
                    ?? new object?[4],
            ];

        laboratory.Publish(
            new(
                Name,
                $"{Title}: area under the ROC curve and optimal operating point, mean of {seeds}. The paper shows one draw.\n"
                    + "The literal rows feed raw time series to the SVM, as the paper prints it; ocsvm and docsvm feed it the t map.",
                [
                    "method",
                    "auc",
                    "auc_sd",
                    "d_oop",
                    "tpf",
                    "fpf",
                    "paper_auc",
                    "paper_d_oop",
                    "paper_tpf",
                    "paper_fpf",
                ],
                [.. methods.Select(Row)]
            )
        );
        MeanRoc.Publish(
            laboratory,
            Name,
            $"{Title}, mean of {seeds.Count} draws",
            methods.Select(curves => (curves.Key, curves.AsEnumerable()))
        );
    }

    /// <summary>The paper's area, distance, TPF and FPF for its four methods.</summary>
    private static ImmutableDictionary<string, double[]> Printed(
        double[] correlation,
        double[] radspm,
        double[] ocsvm,
        double[] docsvm
    ) =>
        ImmutableDictionary<string, double[]>
            .Empty.Add("correlation", correlation)
            .Add("radspm", radspm)
            .Add("ocsvm", ocsvm)
            .Add("docsvm", docsvm);
}
