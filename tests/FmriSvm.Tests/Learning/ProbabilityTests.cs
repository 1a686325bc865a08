using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Tests.Learning;

public class ProbabilityTests
{
    [Fact]
    public void Platts_fit_recovers_a_known_sigmoid()
    {
        var (random, truth) = (new SplitMix64(3), new PlattSigmoid(-1.7, 0.4));
        ImmutableArray<double> decisions = [.. Enumerable.Range(0, 40000).Select(_ => 2 * random.NextGaussian())];
        var fit = PlattSigmoid.Fit(decisions, [.. decisions.Select(f => random.NextUniform() < truth.Probability(f))]);
        Assert.Equal(truth.A, fit.A, 0.06);
        Assert.Equal(truth.B, fit.B, 0.06);
    }

    [Fact]
    public void Separated_classes_get_Platts_targets_and_not_certainty()
    {
        var fit = PlattSigmoid.Fit([1, 1, 1, -1, -1], [true, true, true, false, false]);
        Assert.Equal(4.0 / 5, fit.Probability(1), 1e-6);
        Assert.Equal(1.0 / 4, fit.Probability(-1), 1e-6);
    }

    [Property]
    public void Coupling_recovers_the_probabilities_behind_consistent_pairs(ulong seed, byte extra)
    {
        var random = new SplitMix64(seed);
        double[] weights = [.. Enumerable.Range(0, 2 + (extra % 6)).Select(_ => 0.01 + random.NextUniform())];
        var pairwise = PairwiseCoupling
            .Pairs(weights.Length)
            .Select(pair => weights[pair.First] / (weights[pair.First] + weights[pair.Second]));
        Assert.All(PairwiseCoupling.Couple(weights.Length, pairwise), (p, k) =>
            Assert.Equal(weights[k] / weights.Sum(), p, 1e-9)
        );
    }
}
