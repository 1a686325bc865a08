using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>How strongly two neighbouring voxels are tied in the graph Laplacian.</summary>
public enum EdgeWeighting
{
    /// <summary>
    /// Fisher's z of the two courses' correlation, divided by the voxel's sum. Negative z are set to zero and the two
    /// directions averaged; as the 2016 paper prints the weights, K̃ would not be a kernel.
    /// </summary>
    Correlation,

    /// <summary>1 for every edge.</summary>
    Equal,

    /// <summary>The RBF kernel of the two voxels' features.</summary>
    Rbf,
}

/// <summary>The solver for SVMs on a study's voxels: an RBF kernel on their features, regularised over the grid if asked.</summary>
/// <param name="Solver">The solver.</param>
/// <param name="Tolerance">Its ε. A decision value no larger than this is a tie with the boundary.</param>
/// <param name="Warning">Set if the kernel could not be factored closely.</param>
internal sealed record SpatialKernel(DualSolver Solver, double Tolerance, string? Warning)
{
    private const int LargestRank = 400;

    /// <summary>See <see cref="SolverRun.FactorError"/>.</summary>
    public double FactorError { get; init; }

    public static SpatialKernel Of(CleanStudy data, Matrix features, double gamma, SvmChain chain, Execution execution)
    {
        // One-class decision values grow with the number of voxels, and ε with them, up to LIBSVM's usual 0.001.
        var options = new SolverOptions { Tolerance = 1e-3 * Math.Min(1, features.RowCount / 1e5) };
        var kernel = new KernelMatrix(new RbfKernel(gamma), PointSet.FromRows(features));
        execution.Begin("Factoring the kernel");
        if (chain.SpatialRegularisation == 0)
        {
            return new(DualSolver.For(kernel, options, execution), options.Tolerance, null);
        }

        var factor = KernelFactor.Compute(kernel, chain.FactorTolerance, LargestRank, execution);
        execution.Begin("Regularising the kernel");
        var regularised = LaplacianKernel.Regularise(
            factor,
            Weights(data, features, gamma, chain.EdgeWeighting, execution),
            chain.SpatialRegularisation,
            execution
        );
        var warning = factor.ReachedTolerance
            ? null
            : Invariant(
                $"At rank {LargestRank} the kernel's factor is only within {factor.LargestError:G2} of it. Lower gamma or use fewer features."
            );
        return new(
            DualSolver.For(regularised, options with { Path = SolverPath.Factored }, execution),
            options.Tolerance,
            warning
        )
        {
            FactorError = factor.LargestError,
        };
    }

    public static WeightedGraph Weights(
        CleanStudy data,
        Matrix features,
        double gamma,
        EdgeWeighting weighting,
        Execution execution
    )
    {
        double Rbf(int i, int j)
        {
            var distance = 0.0;
            foreach (var column in features.Columns)
            {
                distance += (column[i] - column[j]) * (column[i] - column[j]);
            }

            return Math.Exp(-gamma * distance);
        }

        double Correlation(int i, int j) =>
            Simd.Dot(data.Series[i], data.Series[j]) is > 0 and var r ? Student.FisherZ(r) : 0;

        var graph = data.Mask.Neighbours;
        return weighting switch
        {
            EdgeWeighting.Equal => WeightedGraph.Create(graph, (_, _) => 1, execution),
            EdgeWeighting.Rbf => WeightedGraph.Create(graph, Rbf, execution),
            _ => WeightedGraph.CreateNormalised(graph, Correlation, execution),
        };
    }
}
