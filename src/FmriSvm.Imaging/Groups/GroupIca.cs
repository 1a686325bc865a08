using System.Numerics.Tensors;
using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using Matrix = FmriSvm.Learning.LinearAlgebra.Matrix;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// Group ICA by concatenation in time. The inputs' principal components Yᵢ are joined, reduced again and unmixed into maps S.
/// With Aᵢ = YᵢᵀS / n, input i's share of the maps is YᵢAᵢ(AᵀA)⁻¹.
/// </summary>
public sealed record GroupIca
{
    private const int ComponentsOfASubject = 20;

    // The exact components cost the cube of the number of volumes. Above the first number of volumes, they are sought among
    // the second number of leading courses, whose cost is linear.
    private const int LongestExact = 1000;
    private const int SubspaceSize = 48;

    // An axis with less than this share of a course's squared length is the rounding error of single precision.
    private const double LeastVariance = 3e-6;

    // The joined components are cut to this many whenever there are twice as many, which bounds the memory.
    private const int ComponentsKept = 100;

    /// <summary>The number of group components.</summary>
    public int Components { get; init; } = 5;

    /// <summary>Seeds FastICA's start.</summary>
    public ulong RandomSeed { get; init; } = 1;

    /// <summary>The 20 leading principal components of the standardised cleaned courses, unwhitened; fewer if the rank is less.</summary>
    public static TimeSeries Reduce(Study study, Execution execution) =>
        Reduce(CleanStudy.Whitened(study, execution), execution);

    internal static TimeSeries Reduce(CleanStudy data, Execution execution)
    {
        execution.Begin("Principal components");
        var (series, length) = (data.Series, data.Series.Length);
        if (length > LongestExact)
        {
            var subspace = LeadingCourses.Of(
                series.VoxelCount,
                length,
                series.CopyTo,
                Math.Min(SubspaceSize, series.VoxelCount),
                course => course,
                execution
            );
            series = series.Project(.., subspace.Vectors.Columns, execution);
        }

        var covariance = SingleCovariance.Of(series.VoxelCount, series.Length, series.CopyTo, execution);
        var eigen = SymmetricEigen.Leading(covariance, Math.Min(ComponentsOfASubject, series.Length), execution);

        // The courses have unit length, and √length times that when they are standardised.
        var axes = eigen.Take(eigen.Values.Count(value => value > LeastVariance)).Vectors.Columns;
        return series.Project(
            ..,
            Array.ConvertAll(axes, axis => Array.ConvertAll(axis, value => Math.Sqrt(length) * value)),
            execution
        );
    }

    /// <summary>Finds the component whose course is most like the reference. Its standardised map is cut by a mixture of two Gaussians.</summary>
    /// <param name="reduced">Each input's <see cref="Reduce(Study, Execution)"/> on the group's voxels, zero where it has none. It is read more than once.</param>
    /// <param name="correlation">The inputs' mean correlation with their references. Its product with a map is that of the map's course with them.</param>
    /// <param name="execution">How to run.</param>
    public GroupMap Map(IEnumerable<TimeSeries> reduced, ImmutableArray<double> correlation, Execution execution)
    {
        var (voxels, ica) = (correlation.Length, Unmix(reduced, correlation.Length, execution));
        var likeness = ica
            .Sources.TransposeMultiply([.. correlation])
            .Zip(ica.Mixing.Columns, (product, course) => product / Projector.Norm(course))
            .ToArray();
        var chosen = Enumerable.Range(0, likeness.Length).MaxBy(k => Math.Abs(likeness[k]));

        Matrix<double> Mixing(Matrix y) =>
            CreateMatrix.DenseOfColumnArrays(ica.Sources.Columns.Select(y.TransposeMultiply)) / voxels;
        var gram = reduced
            .Select(input => Mixing(Centred(input, voxels)))
            .Select(a => a.TransposeThisAndMultiply(a))
            .Aggregate((sum, term) => sum + term);
        var weights = (likeness[chosen] < 0 ? -1 : 1) * gram.Inverse().Column(chosen);
        var shares = reduced
            .Select(input => Centred(input, voxels))
            .Select(y => y.Multiply((Mixing(y) * weights).ToArray(), execution).ToImmutableArray());
        var map = ActivationMixture.Classify(shares.Aggregate((sum, share) => [.. sum.Zip(share, (a, b) => a + b)]));
        return new(SpatialIca.Describe(map, ica) with { ScoreName = "standardised component" })
        {
            Shares = shares,
            Networks = NetworksOf(ica),
        };
    }

    /// <summary>All the group's networks, the strongest first, each as a standardised map. They need no reference.</summary>
    public Networks Find(IEnumerable<TimeSeries> reduced, int voxels, Execution execution) =>
        NetworksOf(Unmix(reduced, voxels, execution));

    private static Networks NetworksOf(IndependentComponents ica) =>
        Networks.OfMaps(ica.Ordered().Sources, Matrix.Create(0, ica.Sources.ColumnCount, (_, _) => 0)) with
        {
            Converged = ica.Converged,
        };

    private IndependentComponents Unmix(IEnumerable<TimeSeries> reduced, int voxels, Execution execution)
    {
        execution.Begin("Joining the subjects' components");
        var kept = Math.Max(ComponentsKept, Components);
        PrincipalComponents Axes(double[][] columns) =>
            new(
                voxels,
                columns.Length,
                (v, point) => new Matrix(voxels, columns).Row(v).CopyTo(point),
                execution,
                kept
            );
        double[][] joined = [];
        foreach (var input in reduced)
        {
            if (joined.Length >= 2 * kept && Axes(joined) is var pca)
            {
                joined = pca.Scores(pca.Variances.Length, execution).Columns;
            }

            joined = [.. joined, .. Centred(input, voxels).Columns];
        }

        execution.Begin("Independent components");
        return FastIca.Fit(Axes(joined), Components, RandomSeed, execution);
    }

    private static Matrix Centred(TimeSeries input, int voxels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(input.VoxelCount, voxels);
        var matrix = Matrix.Create(voxels, input.Length, (v, k) => input[v][k]);
        Array.ForEach(matrix.Columns, column => TensorPrimitives.Subtract<double>(column, column.Average(), column));
        return matrix;
    }
}
