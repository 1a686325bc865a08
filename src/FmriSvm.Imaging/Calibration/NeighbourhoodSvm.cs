using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Features;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// A linear two-class SVM that learns, for this scan, what the neighbourhood of a site with z above 2 looks like: whether
/// activity is sharp or spread. Its decision value is the support that the neighbourhood gives a site.
/// </summary>
public sealed class NeighbourhoodSvm
{
    private const double Label = 2;

    // An even sample of this many sites of each class fixes a few weights well enough.
    private const int MostOfAClass = 4096;

    // With fewer sites than this in a class, the weights would be fitted to noise, and are taken to be equal.
    private const int FewestOfAClass = 20;

    private readonly ImmutableArray<string> names;

    private NeighbourhoodSvm(ImmutableArray<string> names, ImmutableArray<double> weights, SolverStatus? status) =>
        (this.names, Weights, Status) = (names, weights, status);

    /// <summary>The weight of each feature, in the feature's own units.</summary>
    public ImmutableArray<double> Weights { get; }

    /// <summary>How the dual problem was solved; null if there were too few sites to train on.</summary>
    public SolverStatus? Status { get; }

    /// <summary>Trains on the standardised features, with classes of equal weight.</summary>
    public static NeighbourhoodSvm Train(FeatureSet features, ImmutableArray<double> z, Execution execution)
    {
        Require.Count(z.Length, features.SiteCount, "z values", "sites");
        Require.AtLeast(features.Names.Length, 1, "The number of features");
        execution.Begin("Two-class SVM");
        var columns = features.Names.Select(name => features[name]).ToArray();
        var means = Array.ConvertAll(columns, column => TensorPrimitives.Average(column.AsSpan()));
        var scales = Array.ConvertAll(columns, column =>
            TensorPrimitives.StdDev(column.AsSpan()) is > 1e-9 and var deviation ? 1 / deviation : 0
        );
        var (above, below) = (Sample(z, value => value > Label), Sample(z, value => value <= Label));
        if (Math.Min(above.Length, below.Length) < FewestOfAClass)
        {
            return new(features.Names, [.. scales], null);
        }

        int[] sites = [.. above, .. below];
        var points = Matrix.Create(sites.Length, columns.Length, (i, k) =>
            (columns[k][sites[i]] - means[k]) * scales[k]
        );
        var problem = DualProblem.TwoClass(
            [.. sites.Select((_, i) => i < above.Length)],
            [.. sites.Select((_, i) => i < above.Length ? 1 : (double)above.Length / below.Length)]
        );
        var solution = DualSolver
            .For(new(new LinearKernel(), PointSet.FromRows(points)), new() { Path = SolverPath.Factored }, execution)
            .Solve(problem, execution);
        return new(
            features.Names,
            [.. points.TransposeMultiply([.. solution.Coefficients]).Zip(scales, (weight, scale) => weight * scale)],
            solution.Status
        );
    }

    /// <summary>The decision value of each site, up to a constant.</summary>
    public ImmutableArray<double> Support(FeatureSet features)
    {
        var support = new double[features.SiteCount];
        foreach (var (name, weight) in names.Zip(Weights))
        {
            TensorPrimitives.MultiplyAdd(features[name].AsSpan(), weight, support, support);
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(support);
    }

    private static int[] Sample(ImmutableArray<double> z, Func<double, bool> inClass) =>
        Indexing.EvenSample(Indexing.Where(z.Length, site => inClass(z[site])), MostOfAClass);
}
