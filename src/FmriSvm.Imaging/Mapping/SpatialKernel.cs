using FmriSvm.Imaging.Features;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Mapping;

/// <summary>A kernel between the sites of a study, prepared once for every SVM that is trained on them.</summary>
public sealed class SpatialKernel
{
    private const int LargestRank = 400;

    private SpatialKernel(KernelMatrix matrix, SolverPath? path, Execution execution)
    {
        // One-class decision values grow with the number of sites, and the solver's ε with them, up to LIBSVM's usual 0.001.
        (Matrix, Tolerance) = (matrix, 1e-3 * Math.Min(1, matrix.Size / 1e5));
        Solver = DualSolver.For(matrix, new() { Tolerance = Tolerance, Path = path }, execution);
    }

    /// <summary>The kernel's values.</summary>
    public KernelMatrix Matrix { get; }

    internal DualSolver Solver { get; }

    /// <summary>The solver's ε. A decision value no larger than this is a tie with the boundary.</summary>
    internal double Tolerance { get; }

    /// <summary>See <see cref="SolverRun.FactorError"/>.</summary>
    internal double FactorError { get; private init; }

    /// <summary>Set if the kernel could not be factored closely.</summary>
    private string? Warning { get; init; }

    /// <summary>Any kernel matrix with a row for each site, such as a precomputed one.</summary>
    public static SpatialKernel Of(KernelMatrix matrix, Execution execution)
    {
        execution.Begin("Factoring the kernel");
        return new(matrix, null, execution);
    }

    /// <summary>A kernel function of the sites' scaled features, which takes no notice of where the sites lie.</summary>
    public static SpatialKernel Plain(FeatureSet features, Kernel kernel, Execution execution) =>
        Of(new(kernel, PointSet.FromRows(features.Scaled())), execution);

    /// <summary>
    /// The Laplacian kernel of Song, Panych and Chen (2016, eq. 8), which makes an SVM prefer decision values that are alike
    /// at neighbouring sites. See <see cref="LaplacianKernel"/>.
    /// </summary>
    /// <param name="features">The sites' features.</param>
    /// <param name="kernel">The kernel function of the scaled features.</param>
    /// <param name="weights">How strongly each pair of neighbours is tied.</param>
    /// <param name="strength">λs, the weight of the Laplacian.</param>
    /// <param name="execution">The threads.</param>
    /// <param name="tolerance">The largest error of any entry in the kernel's low-rank factor, on which the Laplacian acts.</param>
    public static SpatialKernel Laplacian(
        FeatureSet features,
        Kernel kernel,
        WeightedGraph weights,
        double strength,
        Execution execution,
        double tolerance = 1e-6
    )
    {
        Require.Count(features.SiteCount, weights.Graph.VertexCount, "rows of features", "sites");
        execution.Begin("Factoring the kernel");
        var factor = KernelFactor.Compute(
            new(kernel, PointSet.FromRows(features.Scaled())),
            tolerance,
            LargestRank,
            execution
        );
        execution.Begin("Regularising the kernel");
        return new(LaplacianKernel.Regularise(factor, weights, strength, execution), SolverPath.Factored, execution)
        {
            FactorError = factor.LargestError,
            Warning = factor.ReachedTolerance
                ? null
                : Invariant(
                    $"At rank {LargestRank} the kernel's factor is only within {factor.LargestError:G2} of it. Lower gamma or use fewer features."
                ),
        };
    }

    /// <summary>The map with a record of the problems that were solved on this kernel, and with the kernel's warning, once.</summary>
    internal BrainMap Record(BrainMap map, string step, params IEnumerable<SolverStatus> statuses) =>
        (Warning is null || map.Warnings.Contains(Warning) ? map : map.Warn(Warning)).Solved(
            step,
            FactorError,
            statuses
        );
}
