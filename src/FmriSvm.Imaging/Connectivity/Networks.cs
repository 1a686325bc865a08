using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Decomposition;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Connectivity;

/// <summary>One person's networks, or a group's.</summary>
/// <param name="Labels">The network of each site, counted from 0; null for none.</param>
/// <param name="Maps">A row for each site and a column for each network: how closely the site follows it.</param>
/// <param name="Courses">A row for each volume of the joined runs, and a column of unit length for each network. A group's has no rows.</param>
public sealed record Networks(ImmutableArray<int?> Labels, Matrix Maps, Matrix Courses)
{
    /// <summary>A site belongs to a component if it lies this many standard deviations above the mean of that map.</summary>
    public const double LeastHeight = 2.5;

    /// <summary>False if FastICA stopped at its limit of steps.</summary>
    public bool Converged { get; init; } = true;

    /// <summary>Spatial ICA of the standardised courses, with the strongest component first.</summary>
    public static Networks Independent(CleanStudy data, int count, ulong seed, Execution execution)
    {
        var pca = SpatialIca.Reduce(data, standardised: true, execution);
        execution.Begin("Independent components");
        var components = FastIca.Fit(pca, Math.Min(count, data.DegreesOfFreedom), seed, execution).Ordered();
        return Regressed(data, components.Mixing, execution) with { Converged = components.Converged };
    }

    /// <summary>
    /// Dual regression (Beckmann et al., 2009). Each volume is regressed on a group's maps S, which gives the person's courses
    /// A = YᵀS(SᵀS)⁻¹. Each site's course is then regressed on those, which gives the person's own maps.
    /// </summary>
    /// <param name="data">The person's cleaned runs.</param>
    /// <param name="maps">A row for each site, and a column for each of the group's networks.</param>
    /// <param name="execution">How to run.</param>
    public static Networks ByDualRegression(CleanStudy data, Matrix maps, Execution execution)
    {
        execution.Begin("Dual regression");
        Require.Count(maps.RowCount, data.Domain.Count, "values in a map", "sites");
        if (maps.ColumnCount >= data.DegreesOfFreedom)
        {
            throw new InvalidInputException(
                Invariant(
                    $"There are {maps.ColumnCount} maps, and the cleaned runs have only {data.DegreesOfFreedom + 1} degrees of freedom. Give fewer maps or more runs."
                )
            );
        }

        var means = Array.ConvertAll(maps.Columns, Enumerable.Average);
        var filters = PseudoInverse(
            Matrix.Create(maps.RowCount, maps.ColumnCount, (site, k) => maps[site, k] - means[k]),
            "maps",
            execution
        );
        var courses = Products.SumOfOuterProducts(
            data.Series.Length,
            (site, course) => TensorPrimitives.ConvertChecked(data.Series[site], course),
            maps.ColumnCount,
            (site, weights) => filters.Row(site).CopyTo(weights),
            maps.RowCount,
            execution
        );
        return Regressed(data, courses, execution);
    }

    /// <summary>The mean correlation of two sites of one network, for each network; NaN for one with fewer than two sites.</summary>
    public static ImmutableArray<double> Homogeneity(
        CleanStudy data,
        ImmutableArray<int?> labels,
        int count,
        Execution execution
    )
    {
        var members = Members(labels, count);
        return execution.Map(count, k =>
        {
            // The courses have unit length, so the squared length of their sum is their number plus all their correlations.
            double n = members[k].Length;
            return
                ((Math.Pow(n * Projector.Norm(data.Series.MeanCourse(members[k])), 2) - n) / (n * (n - 1))) is var mean
                && n > 1
                ? mean
                : double.NaN;
        });
    }

    /// <summary>The sites of each network.</summary>
    internal static int[][] Members(ImmutableArray<int?> labels, int count)
    {
        var sites = Enumerable.Range(0, labels.Length).ToLookup(site => labels[site]);
        return [.. Enumerable.Range(0, count).Select(k => sites[k].ToArray())];
    }

    /// <summary>The product of each site's course with each of some courses.</summary>
    internal static Matrix Projections(CleanStudy data, Matrix courses, Execution execution)
    {
        var products = data.Series.Project(.., courses.Columns, execution);
        return Matrix.Create(products.VoxelCount, products.Length, (site, k) => products[site, k]);
    }

    /// <summary>The networks whose maps are each site's standardised regression weights on some courses.</summary>
    private static Networks Regressed(CleanStudy data, Matrix courses, Execution execution)
    {
        courses = new(courses.RowCount, [.. courses.Columns.Select(course => Projector.Unit([.. course]))]);
        return OfMaps(Projections(data, PseudoInverse(courses, "networks' courses", execution), execution), courses);
    }

    /// <summary>Gives each site to the map in which it stands highest, if that is above <see cref="LeastHeight"/>.</summary>
    internal static Networks OfMaps(Matrix maps, Matrix courses)
    {
        var moments = Array.ConvertAll(maps.Columns, map =>
            (Mean: map.Average(), Spread: Math.Sqrt(Descriptive.Variance(map)))
        );
        int? Label(int site)
        {
            double[] heights = [.. moments.Select((own, k) => (maps[site, k] - own.Mean) / own.Spread)];
            return TensorPrimitives.IndexOfMax<double>(heights) is var best && heights[best] > LeastHeight
                ? best
                : null;
        }

        return new([.. Enumerable.Range(0, maps.RowCount).Select(Label)], maps, courses);
    }

    /// <summary>X(XᵀX)⁻¹, whose columns give the regression weights of anything on the columns of X.</summary>
    private static Matrix PseudoInverse(Matrix columns, string name, Execution execution)
    {
        var eigen = SymmetricEigen.Of(columns.CrossProduct(execution), execution);
        return eigen.Significant().Values.Length == columns.ColumnCount
            ? columns.Times(eigen.Apply(value => 1 / value, execution), execution)
            : throw new InvalidInputException(
                $"One of the {name} is empty in this scan, or a combination of the others, so they cannot be told apart."
            );
    }
}
