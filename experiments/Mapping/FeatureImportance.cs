using System.Text.Json;
using FmriSvm.Imaging.Features;
using static FmriSvm.Imaging.Features.Feature;

namespace FmriSvm.Experiments.Mapping;

/// <summary>Tables 1 and 2 of Song, Panych and Chen (2016): Evgeniou's ranking of the candidate features.</summary>
internal static class FeatureImportance
{
    /// <summary>The paper's importances, for a task and at rest.</summary>
    public static readonly Dictionary<string, Dictionary<Feature, double?>> Paper = new()
    {
        ["task"] = new()
        {
            [NeighbourCcMean] = 1,
            [NeighbourCcMin] = .86,
            [Cc] = .75,
            [NeighbourCcMax] = .72,
            [NeighbourXcMean] = .57,
            [NeighbourXcMax] = .56,
            [Xc] = .43,
            [NeighbourXcMin] = .39,
            [Magnitude] = .31,
            [TrialCc] = .30,
        },
        ["rest"] = new()
        {
            [NeighbourCcMax] = 1,
            [NeighbourCcMean] = .98,
            [Cc] = .83,
            [LocalCcMean] = .48,
            [NeighbourXcMean] = .40,
            [NeighbourCcMin] = .39,
            [LocalCcMax] = .38,
            [Xc] = .26,
            [Magnitude] = .14,
            [LocalCcMin] = .01,
        },
    };

    public static void Run(Laboratory laboratory)
    {
        var seeds = laboratory.SeedRange(30);
        var rows = laboratory.Each(from name in Paper.Keys from seed in seeds select (name, seed), draw =>
        {
            var (study, truth) = Mappings.Draw(draw.name, draw.seed);
            return FeatureRanking
                .Of(study, truth, Execution.Sequential)
                .Select(ranked => ((Phantom: draw.name, ranked.Feature), ranked.Importance))
                .ToArray();
        });
        laboratory.Publish(
            new(
                "features",
                $"Importance of each feature to a two-class SVM trained on the truth, relative to the best of its draw; mean of {seeds}.",
                [
                    "phantom",
                    "feature",
                    new("importance", "0.00"),
                    new("importance_sd", "0.00"),
                    new("paper_importance", "0.00"),
                ],
                [
                    .. rows.ByRow()
                        .OrderByDescending(draws => draws.Key.Phantom, StringComparer.Ordinal)
                        .ThenByDescending(draws => draws.Average())
                        .Select(draws =>
                            new object?[]
                            {
                                draws.Key.Phantom,
                                JsonNamingPolicy.KebabCaseLower.ConvertName($"{draws.Key.Feature}"),
                                draws.Average(),
                                draws.Spread(value => value),
                                Paper[draws.Key.Phantom].GetValueOrDefault(draws.Key.Feature),
                            }
                        ),
                ]
            )
        );
    }
}
