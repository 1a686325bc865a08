using FmriSvm.Imaging.Mapping;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// <see cref="GroupMethod.Calibrated"/>: <see cref="SubjectNoise"/> → <see cref="PooledT"/> → <see cref="GroupScores"/> →
/// <see cref="DecoyRanks"/>. The effect and z of its result are those of the ordinary model, <see cref="MixedEffects"/>.
/// </summary>
internal sealed class CalibratedGroup() : EffectTest("calibrated")
{
    public const string ScoreName = "neighbourhood score";

    // The real map and 95 decoys fill whole SIMD vectors. Four of 96 is a level of 4.2%, which leaves room for designs whose flips are not exact.
    private const int Patterns = 96;
    private const double LeastEvidenceLevel = 0.05;

    // A subject with less than this share of the median weight is named in the result.
    private const double LowWeight = 1 / 3.0;

    public override bool Corrects => false;

    public override GroupMap Map(GroupData data, GroupParameters parameters, Execution execution)
    {
        var (test, domain) = (parameters.Test, data.Domain);
        var ordinary = GroupTest.Fitted(data, execution);
        execution.Begin("Weighing the subjects");
        var noise = SubjectNoise.Weigh(data, execution).WithSharedArtefacts(data, ordinary.Map.Z, execution);
        execution.Begin("Fitting the decoys");
        var t = PooledT.Of(data, noise, Patterns, test.RandomSeed, execution);
        bool[] directions = test.IsTwoSided(data.Design) ? [false, true] : [false];
        ImmutableArray<GroupScores> Scores() =>
            [.. directions.Select(negative => GroupScores.Of(t, domain, negative, execution))];

        // The evidence is judged before the maps are centred, or a widespread effect of the other sign would lift the rest into a map.
        var p = DecoyRanks.EvidenceP(Scores());
        execution.Begin("Estimating false discoveries");
        t = PooledT.Centred(t, execution);
        var sides = Scores();
        var odds = sides.Select(side => side.LogOdds(execution)).ToArray();

        // The edges that differ mostly do so in one direction. So each is cut by itself, and that one need not pay for the other's decoys.
        var rates = domain.Edges is null
            ? DecoyRanks.QValues([.. sides.Zip(odds, (side, own) => side.WithoutRim(own))])
            : [.. sides.Select(side => DecoyRanks.QValues(side)[0])];
        var passes = p <= EvidenceLevel(test);

        // A site is judged in the direction of its own z. So one that the ordinary model sees the other way is never marked.
        var z = ordinary.Map.Z;
        int SideOf(int site) => z[site] < 0 ? sides.Length - 1 : 0;
        ImmutableArray<T> Each<T>(Func<int, int, T> value) => [.. z.Select((_, site) => value(SideOf(site), site))];
        var q = Each((k, site) => passes && sides[k].Sign * z[site] > 0 ? rates[k][site] : 1);
        var map = ordinary.Map.Measure("signFlips", t.Length).Measure("evidenceP", p) with
        {
            Active = [.. q.Select(rate => rate <= test.Alpha)],
            Score = Each((k, site) => (double)sides[k].Real(site)),
            ScoreName = ScoreName,
            Q = q,
            Probability = Each((k, site) => passes ? 1 / (1 + Math.Exp(-odds[k][site])) : 0),
        };
        if (sides.Length > 1)
        {
            var signs = Each((k, site) => map.Active[site] ? sides[k].Sign : 0.0);
            map = map with { Images = map.Images.Add(TwoSided.SignImage, signs) };
        }

        return ordinary with
        {
            Map = passes ? map : map.Warn(NoEvidence(data, test, map)),
            Weights = [.. noise.Weights.Select(weight => weight * weight)],
            Noisy = [.. noise.Weights.Index().Where(one => one.Item < LowWeight).Select(one => one.Index)],
        };
    }

    public override string Criterion(GroupParameters parameters) =>
        GroupCorrection.Fdr.Criterion(parameters.Test.Alpha);

    public override IEnumerable<FormattableString> Sentences(GroupData data, GroupParameters parameters, BrainMap map)
    {
        var (site, test) = (data.Domain.Site, parameters.Test);
        yield return $"The subjects' effects entered a linear model. Each subject was weighted by its noise over the whole map, and noise that subjects share was removed by whitening with their covariance.";
        var (statistic, hasNeighbours) = (data.Design.IsFTest ? "F, as a z" : "t", data.Domain.Neighbours.ArcCount > 0);
        yield return $"Each {site.One} was scored by its {statistic}{(hasNeighbours ? ", with a variance pooled over its neighbourhood, plus twice the root mean square of the positive values around it" : data.Domain.Edges is null ? "" : ", with a variance shrunk towards that of all edges")}.";
        yield return $"{map.Measures["signFlips"] - 1} decoy maps were made in the same way after flipping the signs of the tested regressor for random subjects (random seed {test.RandomSeed}).";
        yield return $"The mean of the highest 0.5% of the scores was ranked among the decoys' (p = {map.Measures["evidenceP"]:0.###}; a map is drawn at p ≤ {EvidenceLevel(test)}).";
        yield return $"Each map's median (at most 0.3) was then subtracted, and the scores were made again.";
        yield return $"{site.Capitalised.Many} were marked{(data.Design.IsFTest ? "" : test.TwoSided ? data.Domain.Edges is null ? " in both directions" : " in each direction by itself" : " in one direction")} at a false discovery rate of {test.Alpha}, estimated from the decoys{(hasNeighbours ? ", if their odds of an effect of their own, in a normal mixture, also exceeded that mean square (held between 1 and 100)" : "")}.";
        yield return $"The effects and z values that are reported are those of the ordinary {(data.HasVariances ? "mixed-effects" : "least-squares")} model.";
    }

    public override (string Reason, string Advice) WhyEmpty(GroupData data, BrainMap map) =>
        (
            Invariant(
                $"No {data.Domain.Site.One} stands out from the decoys, which are maps with the subjects' signs flipped (p = {map.Measures["evidenceP"]:0.###} for the whole map)."
            ),
            "Add subjects, or test a smaller --mask that was chosen beforehand."
        );

    private static double EvidenceLevel(GroupTest test) => Math.Max(LeastEvidenceLevel, test.Alpha);

    private static string NoEvidence(GroupData data, GroupTest test, BrainMap map)
    {
        // Opposite patterns give the same map if the test has no single direction.
        var least = (test.TwoSided || data.Design.IsFTest ? 2 : 1) / map.Measures["signFlips"];
        return least > EvidenceLevel(test)
            ? Invariant(
                $"With {data.Design.Subjects} subjects the least rate that sign flips can show is {least:0.###}, so the map is empty. Add subjects, or give --method glm, which assumes normal errors."
            )
            : Invariant(
                $"Maps with the subjects' signs flipped show as much as the real one (p = {map.Measures["evidenceP"]:0.###}), so the map is empty."
            );
    }
}
