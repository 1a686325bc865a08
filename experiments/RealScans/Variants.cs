using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.RealScans;

/// <summary>The default method, composed anew from its public steps, with one step at a time left out or replaced.</summary>
internal static class Variants
{
    public const string Whole = "calibrated";

    private static readonly Execution Alone = Execution.Sequential;

    /// <summary>Learns from the features and the z of a map, and returns the function that gives any map's support.</summary>
    private delegate Func<FeatureSet, ImmutableArray<double>> Learner(FeatureSet features, ImmutableArray<double> z);

    /// <summary>Each variant's marked voxels.</summary>
    public static IEnumerable<(string Name, ImmutableArray<bool> Active)> Of(Study study)
    {
        var lag = LagSearch.Of(study, Alone);
        var (data, unshifted) = (CleanStudy.Whitened(lag.Apply(study), Alone), CleanStudy.Whitened(study, Alone));
        var passes = EvidenceTest
            .WithShifts(data, lag.Seconds == 0 ? [0] : Surrogates.Shifts, 199, 0.05, 1, Alone)
            .Passes;
        var noise = SharedNoise.Of(data, Alone);
        var own = OwnEvidence.Of(data, noise, 1, Alone);
        var (whole, nothing) = (Cut(data, own, Svm), ImmutableArray.CreateRange(new bool[data.Domain.Count]));
        ImmutableArray<bool> Tested(Func<ImmutableArray<bool>> map) => passes ? map() : nothing;

        yield return (Whole, Tested(() => whole));
        yield return (
            "no lag search",
            EvidenceTest.Of(unshifted, 199, 0.05, 1, Alone).Passes
                ? Cut(unshifted, OwnEvidence.Of(unshifted, SharedNoise.Of(unshifted, Alone), 1, Alone), Svm)
                : nothing
        );
        yield return ("no evidence test", whole);
        yield return (
            "no shared noise",
            Tested(() => Cut(data, OwnEvidence.Of(data, SharedNoise.None(data), 1, Alone), Svm))
        );
        yield return (
            "no null variance",
            Tested(() => Cut(data, own, Svm, z: CleanStudy.WhitenedBy(data.Study, [.. noise], Alone).Z))
        );
        yield return ("no neighbours", Tested(() => Cut(data, own, (features, _) => Weighted(features, _ => 0))));
        yield return (
            "equal weights for the SVM",
            Tested(() =>
                Cut(data, own, (features, _) => Weighted(features, name => 1 / features[name].StandardDeviation()))
            )
        );
        yield return ("logistic regression for the SVM", Tested(() => Cut(data, own, Logistic)));
        yield return (
            "a learnt response shape",
            Tested(() =>
                CleanStudy.Whitened(LearntResponse.Apply(data.Study), Alone) is var learnt
                    ? Cut(learnt, OwnEvidence.Of(learnt, SharedNoise.Of(learnt, Alone), 1, Alone), Svm)
                    : nothing
            )
        );
        yield return ("no decoys", Tested(() => Cut(data, own, Svm, decoys: false)));
    }

    private static ImmutableArray<bool> Cut(
        CleanStudy data,
        OwnEvidence own,
        Learner learn,
        ImmutableArray<double>? z = null,
        bool decoys = true
    )
    {
        var (neighbours, real) = (NeighbourEvidence.Of(own, Alone), z ?? own.Z);
        var features = neighbours.Features(real, Alone);
        var support = learn(features, real);
        var mixture = EvidenceMixture.Fit(real, support(features));
        var q = FalseDiscoveries.QValues(
            [
                .. mixture
                    .LogOdds(real, support(features), Alone)
                    .Select((value, site) => real[site] > 0 && data.Z[site] > 0 ? value : double.NegativeInfinity),
            ],
            [
                .. own
                    .Decoys.Where(_ => decoys)
                    .Select(decoy => mixture.LogOdds(decoy, support(neighbours.Features(decoy, Alone)), Alone)),
            ]
        );
        return [.. q.Select(value => value <= 0.05)];
    }

    private static Func<FeatureSet, ImmutableArray<double>> Svm(FeatureSet features, ImmutableArray<double> z) =>
        NeighbourhoodSvm.Train(features, z, Alone).Support;

    private static Func<FeatureSet, ImmutableArray<double>> Logistic(FeatureSet features, ImmutableArray<double> z)
    {
        var weights = LogisticRegression.Fit(
            [.. features.Names.Select(name => features[name])],
            [.. z.Select(value => value > 2)]
        );
        return Weighted(features, name => weights[features.Names.IndexOf(name)]);
    }

    private static Func<FeatureSet, ImmutableArray<double>> Weighted(FeatureSet trained, Func<string, double> weightOf)
    {
        double[] weights = [.. trained.Names.Select(weightOf)];
        return features =>
        {
            var columns = features.Names.Select(name => features[name]).ToArray();
            return
            [
                .. Enumerable
                    .Range(0, features.SiteCount)
                    .Select(site => columns.Select((column, k) => weights[k] * column[site]).Sum()),
            ];
        };
    }
}
