using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Mapping;

/// <summary>How strongly two neighbouring voxels are tied in the graph Laplacian.</summary>
public enum EdgeWeighting
{
    /// <summary>See <see cref="EdgeWeights.Correlation"/>.</summary>
    Correlation,

    /// <summary>1 for every edge.</summary>
    Equal,

    /// <summary>The RBF kernel of the two voxels' features.</summary>
    Rbf,
}

/// <summary>The three edge weightings of Song, Panych and Chen (2016). <see cref="WeightedGraph.Create"/> makes any other.</summary>
public static class EdgeWeights
{
    /// <summary>1 for every edge.</summary>
    public static WeightedGraph Equal(Domain domain, Execution execution) =>
        WeightedGraph.Create(domain.Neighbours, (_, _) => 1, execution);

    /// <summary>exp(−γ‖xᵢ − xⱼ‖²) of the two sites' scaled features.</summary>
    public static WeightedGraph Rbf(Domain domain, FeatureSet features, double gamma, Execution execution)
    {
        Require.Count(features.SiteCount, domain.Count, "rows of features", "sites");
        var columns = features.Scaled().Columns;
        double Weight(int i, int j)
        {
            var distance = 0.0;
            foreach (var column in columns)
            {
                distance += (column[i] - column[j]) * (column[i] - column[j]);
            }

            return Math.Exp(-gamma * distance);
        }

        return WeightedGraph.Create(domain.Neighbours, Weight, execution);
    }

    /// <summary>
    /// Fisher's z of the two courses' correlation, divided by the sum over the site's edges (eq. 9). Negative z are set to zero
    /// and the two directions averaged: with the weights as printed, the regularised kernel need not be positive semidefinite.
    /// </summary>
    public static WeightedGraph Correlation(CleanStudy data, Execution execution) =>
        WeightedGraph.CreateNormalised(
            data.Domain.Neighbours,
            (i, j) => Simd.Dot(data.Series[i], data.Series[j]) is > 0 and var r ? Student.FisherZ(r) : 0,
            execution
        );
}
