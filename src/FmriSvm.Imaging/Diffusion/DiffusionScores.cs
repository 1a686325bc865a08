using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Diffusion;

/// <summary>The score maps that steer <see cref="RobustDiffusion"/>. All take centred series.</summary>
public static class DiffusionScores
{
    /// <summary>RADSPM's score: the t value of each voxel's correlation with the reference.</summary>
    public static ImmutableArray<double> Radspm(
        TimeSeries series,
        ImmutableArray<double> reference,
        int degreesOfFreedom,
        Execution execution
    )
    {
        Require.Count(reference.Length, series.Length, "values in the reference", "volumes");
        var mean = reference.Average();
        var correlations = series.CorrelationsWith(
            Projector.Unit([.. reference.Select(value => value - mean)]),
            execution
        );
        return [.. correlations.Select(r => Student.FromCorrelation(r, degreesOfFreedom))];
    }

    /// <summary>
    /// DOCSVM's score as we read it. A one-class SVM on t alone, with γ = 1 / (2 var t), gives decision values y that peak
    /// at some t*. The score is sign(t − t*) √(max y − y), scaled to the standard deviation of t.
    /// </summary>
    public static (ImmutableArray<double> Scores, SolverStatus Status) Docsvm(
        ImmutableArray<double> t,
        double nu,
        Execution execution
    )
    {
        var variance = Descriptive.Variance([.. t]);
        var points = Matrix.Create(t.Length, 1, (site, _) => t[site]);
        var solution = OneClass(points, variance > 0 ? 1 / (2 * variance) : 1, nu, 1e-6, execution);
        var y = solution.DecisionValues;
        var highest = y.Max();
        var centre = t[y.IndexOf(highest)];
        double[] scores = [.. t.Select((value, v) => Math.Sign(value - centre) * Math.Sqrt(highest - y[v]))];
        var scale = Descriptive.Variance(scores) is > 0 and var spread ? Math.Sqrt(variance / spread) : 0;
        return ([.. scores.Select(score => score * scale)], solution.Status);
    }

    /// <summary>
    /// DOCSVM's score as printed: minus the decision value of a one-class SVM on the raw courses, with
    /// γ = 1 / (volumes · variance). It knows nothing of the paradigm, and scores at chance.
    /// </summary>
    public static (ImmutableArray<double> Scores, SolverStatus Status) DocsvmAsPrinted(
        TimeSeries series,
        double nu,
        Execution execution
    )
    {
        var courses = Matrix.Create(series.VoxelCount, series.Length, (v, t) => series[v, t]);
        var meanSquaredLength = courses.Columns.Sum(column => Simd.Dot(column, column)) / series.VoxelCount;
        var solution = OneClass(courses, meanSquaredLength > 0 ? 1 / meanSquaredLength : 1, nu, 1e-3, execution);
        return ([.. solution.DecisionValues.Select(y => -y)], solution.Status);
    }

    private static DualSolution OneClass(
        Matrix points,
        double gamma,
        double nu,
        double tolerance,
        Execution execution
    ) =>
        DualSolver
            .For(new(new RbfKernel(gamma), PointSet.FromRows(points)), new() { Tolerance = tolerance }, execution)
            .Solve(DualProblem.OneClass(points.RowCount, nu), execution);
}
