using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Experiments.Diffusion;

/// <summary>The claim of Giacomantone, Tarutina and De Giusti that DOCSVM does better than RADSPM in fewer steps of diffusion.</summary>
internal static class DiffusionSteps
{
    private const int MostSteps = 20;

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(100);
        var figure = Figure.Create($"Mean of {seeds.Count} draws", "Steps of diffusion", "Area under the ROC curve");
        List<object?[]> rows = [];
        foreach (var setting in new[] { DiffusionRoc.PhantomI, DiffusionRoc.PhantomII })
        {
            var draws = laboratory.Each(seeds, seed => Areas(setting, seed));
            foreach (
                var (m, (method, paperSteps)) in new[]
                {
                    ("radspm", DiffusionRoc.RadspmSteps),
                    ("docsvm", setting.DocsvmSteps),
                }.Index()
            )
            {
                double[] mean =
                [
                    .. Enumerable.Range(0, MostSteps + 1).Select(step => draws.Average(draw => draw[m][step])),
                ];
                double Gain(double[][] draw) => draw[m][paperSteps] - draw[0][DiffusionRoc.RadspmSteps];
                figure.Line($"{setting.Title}, {method}", mean.Select((_, step) => (double)step), mean, markers: true);
                rows.Add([
                    setting.Title,
                    method,
                    Array.IndexOf(mean, mean.Max()),
                    mean.Max(),
                    paperSteps,
                    mean[paperSteps],
                    draws.Average(Gain),
                    draws.Spread(Gain),
                    draws.Count(draw => Gain(draw) > 0),
                    draws.Count(draw => draw[m][paperSteps] > draw[0][paperSteps]),
                ]);
            }
        }

        laboratory.Publish(
            new(
                "diffusion-steps",
                $"Area under the ROC curve by the number of steps, {seeds}, with the paper's sigma; docsvm is the SVM on the t map.\n"
                    + "The gain is over RADSPM at its 10 steps. The last columns count the draws that beat it there, and at an equal number of steps.",
                [
                    "phantom",
                    "method",
                    "best_steps",
                    "best_auc",
                    "paper_steps",
                    "auc",
                    "gain",
                    "gain_sd",
                    "wins",
                    "wins_at_equal_steps",
                ],
                [.. rows]
            )
        );
        laboratory.Publish("diffusion-steps", figure);
    }

    /// <summary>The area after 0, 1, 2 … steps, for RADSPM and for DOCSVM.</summary>
    private static double[][] Areas(DiffusionRoc setting, ulong seed)
    {
        var (study, truth) = DiffusionPhantom.Create(setting.Amplitude, seed);
        var (run, one) = (study.Runs[0], Execution.Sequential);
        double[] Follow(Func<ImmutableArray<double>, ImmutableArray<double>> fromT)
        {
            List<double> areas = [];
            ImmutableArray<double> Score(TimeSeries series)
            {
                var scores = fromT(DiffusionScores.Radspm(series, run.Regressor, series.Length - 2, one));
                areas.Add(RocCurve.Of(scores, truth).Area);
                return scores;
            }

            new RobustDiffusion { Sigma = setting.Sigma, Steps = MostSteps }.Run(
                run.Series,
                study.Domain.FaceNeighbours,
                Score,
                one
            );
            return [.. areas];
        }

        return [Follow(t => t), Follow(t => DiffusionScores.Docsvm(t, DiffusionRoc.Nu, one).Scores)];
    }
}
