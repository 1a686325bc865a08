using FmriSvm.Learning.Clustering;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.LinearAlgebra;

namespace FmriSvm.Tests.Decoding;

public class KMeansTests
{
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void Each_centre_is_the_mean_of_the_points_nearest_to_it(ulong seed)
    {
        var points = Matrices.Gaussian(90, 3, seed);
        var centres = KMeans.Centres(points, 5, seed, One);
        int Nearest(int i) =>
            Enumerable.Range(0, 5).MinBy(c => points.Row(i).Zip(centres.Row(c), (x, y) => (x - y) * (x - y)).Sum());
        foreach (var own in Enumerable.Range(0, 90).GroupBy(Nearest))
        {
            Assert.All([0, 1, 2], k => Assert.Equal(own.Average(i => points[i, k]), centres[own.Key, k], 1e-12));
        }
    }

    // A start drawn evenly would nearly always put every centre in the large cluster.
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
