using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;

namespace FmriSvm.Tests.Learning;

[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries), typeof(GeneratedProblem)])]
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
    public void Platts_fit_is_a_stationary_point_of_the_cross_entropy(LabelledCloud data, Scale scale)
    {
        var (f, positive) = (Decisions(data, scale.Factor, 0), data.Positive);
        var (fit, positives) = (PlattSigmoid.Fit(f, positive), positive.Count(p => p));
        double[] residuals =
        [
            .. positive.Select(
                (p, i) =>
                    (p ? (positives + 1.0) / (positives + 2) : 1.0 / (data.Count - positives + 2))
                    - fit.Probability(f[i])
            ),
        ];
        Assert.Equal(0, residuals.Sum(), 1e-4);
        Assert.Equal(0, PlainKernel.Dot(residuals, f) / scale.Factor, 1e-4);
    }

    [Property]
    public void Platts_probabilities_ignore_order_scale_sign_and_origin_and_swap_with_the_labels(
        LabelledCloud data,
        Reordering reordering,
        Scale scale,
        bool negated
    )
    {
        var (factor, order) = (negated ? -scale.Factor : scale.Factor, reordering.Of(data.Count));
        var (f, g) = (Decisions(data, 1, 0), Decisions(data, factor, 1));
        var fit = PlattSigmoid.Fit(f, data.Positive);
        var swapped = PlattSigmoid.Fit([.. order.Select(i => g[i])], [.. order.Select(i => !data.Positive[i])]);
        Assert.All(f.Zip(g), pair =>
            Assert.Equal(fit.Probability(pair.First), 1 - swapped.Probability(pair.Second), 1e-5)
        );
    }

    [Property(MaxTest = 40)]
    public void Platts_cross_validation_fits_held_out_decisions_and_passes_over_points_of_no_cost(
        GeneratedProblem generated,
        ulong seed
    )
    {
        var (problem, one) = (generated.TwoClass, Execution.Sequential);
        ImmutableArray<bool> positive = [.. problem.Data.Labels.Select(label => label == 1)];
        var folds = Folds.Stratified(problem.Data.Labels, 5, seed);
        var solutions = Enumerable
            .Range(0, 5)
            .Select(fold =>
                problem with
                {
                    Costs = [.. problem.Costs.Select((cost, i) => folds[i] == fold ? 0 : cost)],
                }
            )
            .Select(kept => kept.Solve(null))
            .ToArray();
        ImmutableArray<double> heldOut = [.. folds.Select((fold, i) => solutions[fold].DecisionValues[i])];

        var extended = problem.Rows([.. Enumerable.Range(0, problem.Size), 0]).Data.Cloud.Points;
        var solver = FmriSvm.Learning.Solvers.DualSolver.For(new(problem.Kernel, extended), problem.Options, one);
        var (sigmoid, statuses) = PlattSigmoid.CrossValidate(
            solver,
            [.. positive, true],
            [.. problem.Costs, 0],
            seed,
            one
        );
        var expected = PlattSigmoid.Fit(heldOut, positive);
        Assert.Equal(Math.Min(5, problem.Size), statuses.Length);
        Assert.All(heldOut, f => Assert.Equal(expected.Probability(f), sigmoid.Probability(f), 1e-4));
    }

    [Property]
    public void Coupling_any_pairs_gives_a_distribution_that_follows_the_classes_when_they_are_reordered(
        Network network,
        Reordering reordering
    )
    {
        // The edges' weights run from 0 to 2, so some pairs are certain.
        var order = reordering.Of(Math.Min(network.Count, 6));
        double First(int i, int j) => i < j ? network.Weight(i, j) / 2 : 1 - First(j, i);
        ImmutableArray<double> Couple(Func<int, int> name) =>
            PairwiseCoupling.Couple(
                order.Length,
                PairwiseCoupling.Pairs(order.Length).Select(pair => First(name(pair.First), name(pair.Second)))
            );
        var p = Couple(c => c);
        Assert.Equal(1, p.Sum(), 1e-9);
        Assert.All(Couple(c => order[c]), (q, c) => Assert.Equal(p[order[c]], q, 1e-6));
    }

    [Property]
    public void Coupling_recovers_the_probabilities_behind_consistent_pairs(Fraction first, Fraction[] others)
    {
        double[] weights = [first.Value, .. others.Take(7).Select(other => other.Value)];
        var pairwise = PairwiseCoupling
            .Pairs(weights.Length)
            .Select(pair => weights[pair.First] / (weights[pair.First] + weights[pair.Second]));
        Assert.All(PairwiseCoupling.Couple(weights.Length, pairwise), (p, k) =>
            Assert.Equal(weights[k] / weights.Sum(), p, 1e-9)
        );
    }

    private static ImmutableArray<double> Decisions(LabelledCloud data, double factor, double origin) =>
        [.. data.Cloud.Rows.Select(row => origin + (factor * row[0]))];
}
