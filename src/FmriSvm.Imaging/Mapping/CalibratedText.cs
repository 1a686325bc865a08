using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The steps of <see cref="Calibrated"/> as a methods paragraph states them.</summary>
internal static class CalibratedText
{
    public static IEnumerable<FormattableString> Sentences(Calibrated method, Study study, BrainMap map)
    {
        foreach (var sentence in map.Lag?.Sentences ?? [])
        {
            yield return sentence;
        }

        yield return method.FirstLevelModel().Sentence(study);
        if (map.Evidence is { } evidence)
        {
            yield return $"The largest locally smoothed correlation with the reference{(evidence.IsBeyondSeed ? Invariant($", more than {SeedSurroundings.Millimetres} mm from the seed,") : "")} was ranked among those with {method.Surrogates} surrogate references{(map.Lag is { Seconds: not 0 } && study.Paradigm.SeedSites.IsEmpty ? ", each at its best shift" : "")} (p = {evidence.P:0.###}; {(evidence.IsBeyondSeed ? "such places are marked only" : "a map is drawn")} at p ≤ {method.Alpha}; random seed {method.RandomSeed}).";
            if (evidence is { Passes: false, IsBeyondSeed: false })
            {
                yield break;
            }
        }

        if (map.Measures.GetValueOrDefault("sharedNoiseShrinkage", 1) is < 1 and var shrinkage)
        {
            yield return $"Noise shared between {study.Domain.Site.Many} was removed by whitening with the temporal covariance of the unresponsive {study.Domain.Site.Many} (shrinkage {shrinkage:0.00}).";
        }

        var learner = map.Solvers.IsEmpty
            ? $"with equal weights, for too few {study.Domain.Site.Many} responded to train a classifier"
            : "by a linear support vector machine";
        yield return $"Each {study.Domain.Site.One}'s z was scaled by its local null variance under surrogate references. The evidence of its neighbours, less the part explained by noise in common with the {study.Domain.Site.One}, was combined {learner}, and a normal mixture for z given that evidence gave the probability of a response.";
        yield return $"{study.Domain.Site.Capitalised.Many} were marked at a {(map.Evidence is null ? "nominal " : "")}false discovery rate of {method.Fdr}, taken as the larger of the mixture's estimate and that from decoy maps of the residuals (random seed {method.RandomSeed}).";
    }
}
