using FmriSvm.Learning.Clustering;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using FmriSvm.Tests.LinearAlgebra;

namespace FmriSvm.Tests.Decoding;

[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries)])]
public class KMeansTests
{
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void Each_centre_is_the_mean_of_the_points_nearest_to_it(Cloud cloud, byte extra, ulong seed)
    {
        // The small offsets break ties, where either of two centres could take a point.
        var points = new Cloud([.. cloud.Rows.Select(row => Array.ConvertAll(row, x => x + (1e-3 * Math.Sin(7 * x))))]);
        var count = 1 + (extra % 6);
        var centres = KMeans.Centres(points.Matrix, count, seed, One).Transposed().Columns;
        Assert.Equal(Math.Min(count, points.Rows.DistinctBy(row => string.Join(' ', row)).Count()), centres.Length);
        foreach (
            var own in points.Rows.GroupBy(row => centres.MinBy(centre => PlainKernel.SquaredDistance(row, centre)))
        )
        {
            Assert.All(own.Key, (value, k) => Assert.Equal(own.Average(row => row[k]), value, 1e-12));
        }
    }

    [Property]
    public void Centres_follow_a_change_of_scale_and_flips_of_the_axes(
        Cloud cloud,
        Scale scale,
        AxisChange change,
        ulong seed
    )
    {
        Cloud Changed(Cloud points) => points.Map((x, k) => change.Sign(k) * scale.Factor * x);
        Cloud Centres(Cloud points) => new(KMeans.Centres(points.Matrix, 4, seed, One).Transposed().Columns);
        Assert.Equal(Changed(Centres(cloud)).Rows, Centres(Changed(cloud)).Rows);
    }

    // This needs k-means++: centres drawn uniformly would nearly always all start in the large cluster.
    [Property]
    public void Small_distant_clusters_are_found(ulong seed)
    {
        var noise = Matrices.Gaussian(1100, 1, seed);
        var points = Matrix.Create(1100, 1, (i, _) => (i < 8 ? 1 + (i % 4) : 0) + (1e-4 * noise[i, 0]));
        Assert.Equal(
            [0, 1, 2, 3, 4],
            KMeans.Centres(points, 5, seed, new() { Threads = 2 }).Columns[0].Select(c => (int)Math.Round(c)).Order()
        );
    }

    [Fact]
    public void There_are_no_more_centres_than_distinct_points() =>
        Assert.Equal([0, 1, 2], KMeans.Centres(Matrix.Create(30, 1, (i, _) => i % 3), 10, 1, One).Columns[0].Order());
}
