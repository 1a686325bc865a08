using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.Mapping;

/// <summary>
/// Table 1 of Song, Panych and Chen (2016), made as the paper made it: on real task scans, with labels from a first map. That map
/// was drawn from five of the features, so the ranking is repeated with labels from a test of each voxel alone.
/// </summary>
internal static class RealFeatureImportance
{
    private static readonly Execution One = Execution.Sequential;

    // The paper's tenth candidate needs runs that are rows of like trials, which these are not.
    private static readonly ImmutableArray<Feature> Candidates =
    [
        .. FeatureImportance.Paper["task"].Keys.Except([Feature.TrialCc]),
    ];

    public static void Run(Laboratory laboratory)
    {
        string[] sets = ["haxby", "forrest", "pictures"];
        if (!laboratory.HasData(sets))
        {
            return;
        }

        var data = laboratory.Data;
        (string Set, Func<Study> Load)[] runs =
        [
            .. HaxbyRuns.Load(data).Select(run => ("haxby", new Func<Study>(() => run))),
            ("forrest", () =>
                Realigned($"{data}/forrest/sub-02/func/sub-02_task-oneback", $"{data}/forrest/derivatives/blocks", -2)
            ),
            .. Enumerable
                .Range(1, 3)
                .Select(k => Invariant($"{data}/pictures/sub-01/func/sub-01_task-pictures_run-{k}"))
                .Select(stem => ("pictures", new Func<Study>(() => Realigned(stem, stem, -3)))),
        ];
        var ranked = laboratory.Each(runs, run => (run.Set, Importances: Rank(run.Load())));

        // Each data set counts once, however many runs it has.
        double[] OfSets(int labels, int feature) =>
            Array.ConvertAll(sets, set =>
                ranked.Where(run => run.Set == set).Average(run => run.Importances[labels][feature])
            );
        double Overall(int labels, int feature) =>
            OfSets(labels, feature).Average() / Candidates.Select((_, other) => OfSets(labels, other).Average()).Max();

        laboratory.Publish(
            new(
                "features-real",
                "Importance of each feature on real task scans (12, 1 and 3 runs), with labels from a first map by sr-svm, relative to the best.\n"
                    + "The last column takes its labels from a Bonferroni test of each voxel's own correlation instead.",
                [
                    "feature",
                    .. sets.Concat(["importance", "paper_importance", "with_voxel_test_labels"])
                        .Select(name => new Column(name, "0.00")),
                ],
                [
                    .. Candidates
                        .Index()
                        .OrderByDescending(feature => Overall(0, feature.Index))
                        .Select(
                            object?[] (feature) =>
                                [
                                    FeatureSet.NameOf(feature.Item),
                                    .. OfSets(0, feature.Index).Cast<object?>(),
                                    Overall(0, feature.Index),
                                    FeatureImportance.Paper["task"][feature.Item],
                                    Overall(1, feature.Index),
                                ]
                        ),
                ]
            )
        );
    }

    /// <summary>The importances with labels from the chain's map, and with labels from the voxel test.</summary>
    private static ImmutableArray<double>[] Rank(Study study)
    {
        var features = FeatureSet.Of(CleanStudy.Of(study, One), Candidates, One);
        MappingMethod[] labellers =
        [
            SvmChain.SpatiallyRegularised with
            {
                Probabilities = false,
            },
            VoxelTest.Correlation with
            {
                Significance = new(Correction.Bonferroni),
            },
        ];
        return Array.ConvertAll(labellers, method =>
            FeatureRanking.Importances(features, method.Map(study, One).Active, One)
        );
    }

    private static Study Realigned(string scan, string events, double onsetShift) =>
        LoadedStudy
            .Load(
                new([new($"{scan}_bold.nii.gz") { Events = $"{events}_events.tsv" }])
                {
                    Preprocessing = new() { Realign = true },
                    Events = new() { OnsetShift = onsetShift },
                },
                One
            )
            .Study;
}
