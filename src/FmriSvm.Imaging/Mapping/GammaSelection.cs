using FmriSvm.Imaging.Features;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The width of the RBF kernel, chosen by cross-validation (Song and Chen 2014; Song, Panych and Chen 2016).</summary>
/// <param name="Gamma">The candidate with the least error. Of several, the smallest: the papers prefer a wide kernel.</param>
/// <param name="Errors">For each candidate, the share of sites that an SVM trained without their fold labels wrongly.</param>
public sealed record GammaSelection(double Gamma, ImmutableArray<double> Errors)
{
    private const int FoldCount = 5;

    /// <summary>Cross-validates a two-class SVM with each candidate γ, on the same five stratified folds.</summary>
    /// <param name="features">The sites' features.</param>
    /// <param name="active">The labels to learn, such as a first map. Each class needs two sites.</param>
    /// <param name="candidates">The values of γ to try.</param>
    /// <param name="cost">C.</param>
    /// <param name="seed">Seeds the folds.</param>
    /// <param name="execution">The threads.</param>
    public static GammaSelection Of(
        FeatureSet features,
        ImmutableArray<bool> active,
        ImmutableArray<double> candidates,
        double cost,
        ulong seed,
        Execution execution
    )
    {
        Require.Count(active.Length, features.SiteCount, "labels", "sites");
        Require.AtLeast(candidates.Length, 1, "The number of candidates for gamma");
        Require.AtLeast(
            Math.Min(active.Count(label => label), active.Count(label => !label)),
            2,
            "The number of sites in each class"
        );
        Require.Positive(cost, "The cost C");
        var folds = Folds.Stratified([.. active.Select(label => label ? 1 : 0)], FoldCount, seed);
        var problem = DualProblem.TwoClass(active, [.. active.Select(_ => cost)]);

        double Error(double gamma)
        {
            var solver = SpatialKernel
                .Plain(features, new RbfKernel(Require.Positive(gamma, "gamma")), execution)
                .Solver;

            // A site with a cost of zero takes no part in training, and still gets its decision value.
            var decisions = Enumerable
                .Range(0, FoldCount)
                .Select(fold => solver.Solve(problem.Without(fold, folds), execution).DecisionValues)
                .ToArray();
            return (double)active.Where((label, site) => label != decisions[folds[site]][site] > 0).Count()
                / active.Length;
        }

        ImmutableArray<double> errors = [.. candidates.Select(Error)];
        return new(errors.Zip(candidates).Min().Second, errors);
    }
}
