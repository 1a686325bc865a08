using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>The papers' second SVM, which learns the labels of the prototypes and then labels every site anew.</summary>
public static class TwoClassStep
{
    /// <summary>The map of a two-class SVM. If the prototypes are all of one class, every site joins that class, with a warning.</summary>
    /// <param name="kernel">The kernel between the sites.</param>
    /// <param name="labelled">The map whose labels are learnt. Its measures and warnings are carried over.</param>
    /// <param name="prototypes">Whether each site is trained on.</param>
    /// <param name="cost">C.</param>
    /// <param name="execution">The threads.</param>
    public static BrainMap Reclassify(
        SpatialKernel kernel,
        BrainMap labelled,
        ImmutableArray<bool> prototypes,
        double cost,
        Execution execution
    )
    {
        execution.Begin("Two-class SVM");
        var (count, outliers) = Count(kernel, labelled, prototypes);
        var map = labelled.Measure("prototypes", count).Measure("outlierPrototypes", outliers) with
        {
            Probability = [],
        };
        if (outliers == 0 || outliers == count)
        {
            return map.Warn(
                "Prototype selection left a single class, so the whole mask is given to it: the outliers form no region."
            ) with
            {
                Active = [.. prototypes.Select(_ => outliers > 0)],
            };
        }

        var solution = kernel.Solver.Solve(DualProblem.TwoClass(labelled.Active, Costs(prototypes, cost)), execution);
        return kernel.Record(map, "two-class", solution.Status).Measure("cost", cost) with
        {
            Active = [.. solution.DecisionValues.Select(f => f > 0)],
            Score = solution.DecisionValues,
            ScoreName = "decision value",
        };
    }

    /// <summary>Adds Platt's probabilities to a reclassified map, from a sigmoid fitted to cross-validated decision values.</summary>
    /// <param name="reclassified">What <see cref="Reclassify"/> gave for the next four arguments.</param>
    /// <param name="kernel">The kernel between the sites.</param>
    /// <param name="labelled">The map whose labels were learnt.</param>
    /// <param name="prototypes">Whether each site was trained on.</param>
    /// <param name="cost">C.</param>
    /// <param name="seed">Seeds the folds.</param>
    /// <param name="execution">The threads.</param>
    public static BrainMap WithProbabilities(
        BrainMap reclassified,
        SpatialKernel kernel,
        BrainMap labelled,
        ImmutableArray<bool> prototypes,
        double cost,
        ulong seed,
        Execution execution
    )
    {
        if (Count(kernel, labelled, prototypes) is var (count, outliers) && (outliers == 0 || outliers == count))
        {
            return reclassified with { Probability = [.. reclassified.Active.Select(active => active ? 1.0 : 0)] };
        }

        execution.Begin("Probabilities");
        var (sigmoid, folds) = PlattSigmoid.CrossValidate(
            kernel.Solver,
            labelled.Active,
            Costs(prototypes, cost),
            seed,
            execution
        );
        var map = kernel.Record(reclassified, "probability fold", folds) with
        {
            Probability = [.. reclassified.Score.Select(sigmoid.Probability)],
        };
        return sigmoid.IsReversed
            ? map.Warn("The probabilities do not rise with the decision value. Do not rely on them.")
            : map;
    }

    private static (int Prototypes, int Outliers) Count(
        SpatialKernel kernel,
        BrainMap labelled,
        ImmutableArray<bool> prototypes
    )
    {
        Require.Count(labelled.Active.Length, kernel.Matrix.Size, "labels", "sites");
        Require.Count(prototypes.Length, kernel.Matrix.Size, "prototype flags", "sites");
        return (prototypes.Count(kept => kept), labelled.Active.Where((label, v) => label && prototypes[v]).Count());
    }

    /// <summary>A site with a cost of zero takes no part in training, and still gets its decision value.</summary>
    private static ImmutableArray<double> Costs(ImmutableArray<bool> prototypes, double cost)
    {
        Require.Positive(cost, "The cost C");
        return [.. prototypes.Select(kept => kept ? cost : 0)];
    }
}
