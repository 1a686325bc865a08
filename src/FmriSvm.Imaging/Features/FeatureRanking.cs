using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Features;

/// <summary>A feature's importance, as a share of the most important one's.</summary>
public sealed record RankedFeature(Feature Feature, double Importance);

/// <summary>
/// Evgeniou's ranking. A two-class SVM learns a map from every candidate feature, and feature d counts for as much as the
/// decision value changes along it at the support vectors: I_d = Σᵢ |Σⱼ αⱼyⱼ ∂K(xⱼ, xᵢ) / ∂xᵢ_d|.
/// </summary>
public static class FeatureRanking
{
    private const double Gamma = 0.2;

    // A larger mask is sampled: the ranking needs no more voxels, and twenty features give a kernel of high rank.
    private const int MostVoxels = 10_000;

    /// <summary>The study's candidate features, the most important for telling the active voxels first.</summary>
    public static ImmutableArray<RankedFeature> Of(Study study, ImmutableArray<bool> active, Execution execution) =>
        Of(CleanStudy.Of(study, execution), active, execution);

    /// <summary>The importance of each feature of a set for telling the active sites, as a share of the largest, in the set's order.</summary>
    public static ImmutableArray<double> Importances(
        FeatureSet features,
        ImmutableArray<bool> active,
        Execution execution
    )
    {
        Require.Count(active.Length, features.SiteCount, "labels", "sites");
        execution.Begin("Ranking features");
        int[] voxels = [.. new SplitMix64(1).Shuffled(Enumerable.Range(0, active.Length)).Take(MostVoxels).Order()];
        ImmutableArray<bool> labels = [.. voxels.Select(voxel => active[voxel])];
        if (labels.Distinct().Count() < 2)
        {
            throw new InvalidInputException("Features cannot be ranked without both active and inactive voxels.");
        }

        var x = features.Scaled().SelectRows(voxels);
        var solution = DualSolver
            .For(new(new RbfKernel(Gamma), PointSet.FromRows(x)), new(), execution)
            .Solve(DualProblem.TwoClass(labels, [.. voxels.Select(_ => 1.0)]), execution);
        var support = Indexing.Where(voxels.Length, i => solution.Coefficients[i] != 0);
        var importance = Importance(x.SelectRows(support), [.. support.Select(i => solution.Coefficients[i])], Gamma);
        var greatest = Math.Max(importance.Max(), double.Epsilon);
        return [.. importance.Select(value => value / greatest)];
    }

    internal static ImmutableArray<RankedFeature> Of(CleanStudy data, ImmutableArray<bool> active, Execution execution)
    {
        var candidates = PaperFeatures.Candidates(data.Study);
        var importances = Importances(FeatureSet.Of(data, candidates, execution), active, execution);
        return
        [
            .. candidates
                .Zip(importances, (feature, share) => new RankedFeature(feature, share))
                .OrderByDescending(ranked => ranked.Importance),
        ];
    }

    /// <summary>For the RBF kernel, ∂K(xⱼ, xᵢ) / ∂xᵢ_d = 2γ(xⱼ_d − xᵢ_d) K(xⱼ, xᵢ).</summary>
    internal static double[] Importance(Matrix support, double[] coefficients, double gamma)
    {
        var importance = new double[support.ColumnCount];
        for (var i = 0; i < support.RowCount; i++)
        {
            var distances = new double[support.RowCount];
            Simd.AddSquaredDistances(support.Columns, support.Row(i), 0, distances);
            double[] terms = [.. distances.Select((distance, j) => coefficients[j] * Math.Exp(-gamma * distance))];
            var sum = terms.Sum();
            for (var d = 0; d < importance.Length; d++)
            {
                importance[d] += 2 * gamma * Math.Abs(Simd.Dot(terms, support.Columns[d]) - (sum * support[i, d]));
            }
        }

        return importance;
    }
}
