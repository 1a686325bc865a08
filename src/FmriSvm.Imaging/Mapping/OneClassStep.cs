using FmriSvm.Imaging.Distributions;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The papers' first SVM. Most sites are inactive, so a one-class SVM that encloses the bulk of them leaves the active ones
/// outside. In its map, active means outlier, and the score is minus the decision value.
/// </summary>
public static class OneClassStep
{
    /// <summary>The outliers of a one-class SVM, which are at most the share ν of the sites. A tie is an outlier, as in LIBSVM.</summary>
    public static BrainMap Outliers(SpatialKernel kernel, double nu, Execution execution)
    {
        execution.Begin("One-class SVM");
        var solution = kernel.Solver.Solve(DualProblem.OneClass(kernel.Matrix.Size, nu), execution);
        var decision = solution.DecisionValues;
        var map = new BrainMap([.. decision.Select(f => f <= kernel.Tolerance)], [.. decision.Select(f => -f)])
        {
            ScoreName = "decision value",
        };
        map = kernel
            .Record(map, "one-class", solution.Status)
            .Measure("nu", nu)
            .Measure("outliers", map.ActiveCount)
            .Measure("boundaryTies", decision.Count(f => Math.Abs(f) <= kernel.Tolerance));
        return nu * decision.Length < 1
            ? map.Warn("nu times the number of points is below 1, so the one-class SVM may reject every point.")
            : map;
    }

    /// <summary>
    /// Keeps the outliers whose <paramref name="likeness"/> is above its median: a site can be unusual by following the
    /// reference less than the others do. The rest become inliers, and the further out they were, the lower their score.
    /// </summary>
    public static BrainMap UpperTail(BrainMap outliers, ImmutableArray<double> likeness)
    {
        Require.Count(likeness.Length, outliers.Active.Length, "values", "sites");
        var median = Descriptive.Median(likeness);
        ImmutableArray<bool> kept = [.. outliers.Active.Select((outlier, v) => outlier && likeness[v] > median)];
        return outliers.Measure("outliers", kept.Count(outlier => outlier)) with
        {
            Active = kept,
            Score = [.. outliers.Score.Select((score, v) => kept[v] ? score : -Math.Abs(score))],
        };
    }
}
