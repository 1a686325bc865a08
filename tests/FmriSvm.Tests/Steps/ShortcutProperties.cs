using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Tests.Generators;

namespace FmriSvm.Tests.Steps;

/// <summary>Quick ways to a result, each against the plain way.</summary>
[Trait("Category", "Vector")]
public class ShortcutProperties
{
    [Property]
    public void The_table_of_z_agrees_with_the_distribution(ulong seed)
    {
        var random = new SplitMix64(seed);
        var freedom = 3 + Math.Floor(Math.Pow(5000, random.NextUniform()));
        var quick = Student.ZOfCorrelations(freedom);
        double[] correlations =
        [
            0,
            1,
            -1,
            .. Enumerable.Range(0, 50).Select(_ => Math.Tanh(4 * random.NextGaussian() / Math.Sqrt(freedom))),
        ];
        Assert.All(correlations, r => Assert.Equal(Student.ZOfCorrelation(r, freedom), quick(r), 1e-8));
    }

    [Property]
    public void Sorting_by_digits_is_sorting(ulong seed)
    {
        var random = new SplitMix64(seed);
        float[] values =
        [
            0,
            float.NegativeInfinity,
            .. Enumerable
                .Range(0, random.NextIndex(300))
                .Select(_ => (float)(random.NextGaussian() * Math.Pow(10, random.NextIndex(60) - 30))),
        ];
        Assert.Equal(values.Order(), RadixSort.Sorted(values));
    }

    [Property]
    public void Courses_that_are_projected_together_are_as_if_alone(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (length, start) = (50 + random.NextIndex(20), random.NextIndex(5));
        var projector = Projector.Of(Noise(1 + random.NextIndex(45), length, random));
        var courses = Noise(1 + random.NextIndex(StripProjector.Lanes), start + length + 3, random);
        var alone = Array.ConvertAll(courses, course => course.ToArray());
        Array.ForEach(alone, course => projector.RemoveFrom(course.AsSpan(start, length)));
        projector.RemoveFromEach(courses, start..(start + length));
        Assert.Equal(alone.Joined(), courses.Joined(), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Property(MaxTest = 10)]
    public void The_product_with_a_covariance_is_that_of_double_precision_on_any_threads(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (courses, basis) = (
            Noise(1 + random.NextIndex(5000), 30, random),
            Noise(1 + random.NextIndex(20), 23, random)
        );
        var series = TimeSeries.InBlocks(
            courses.Length,
            30,
            sites => sites.Select(site => courses[site]),
            packed: false,
            Execution.Sequential
        );
        double[] Found(int threads) =>
            LeadingCourses.Product(series, 4..27, basis, new() { Threads = threads }).Columns.Joined();
        IEnumerable<double> Plain(double[] q) =>
            Array.ConvertAll(courses, y => Simd.Dot(y.AsSpan(4..27), q)) is var scores
                ? Enumerable.Range(4, 23).Select(t => courses.Zip(scores, (y, score) => y[t] * score).Sum())
                : [];
        Assert.Equal(basis.SelectMany(Plain), Found(1), (a, b) => Math.Abs(a - b) < 1e-5 * courses.Length);
        Assert.Equal(Found(1), Found(3));
    }

    [Property(Arbitrary = [typeof(Scan)], MaxTest = 20)]
    public void A_sliding_sum_is_the_local_sum_in_any_order_of_sites(Scan scan, ulong seed)
    {
        var (series, domain, random) = (scan.Clean.Series, scan.Study.Domain, new SplitMix64(seed));
        var (sliding, plain) = (
            new SlidingSum(series, domain, 0.3f),
            new LocalSum(1, direction => MathF.Pow(0.3f, Domain.AxesOf(direction)))
        );
        var (found, expected) = (new float[series.Length], new float[series.Length]);
        foreach (var site in Enumerable.Range(0, domain.Count).Where(_ => random.NextIndex(6) > 0))
        {
            sliding.Of(site, found);
            plain.Of(series, domain, site, expected);
            Assert.Equal(expected, found, (a, b) => Math.Abs(a - b) < 1e-5);
        }
    }

    private static double[][] Noise(int count, int length, SplitMix64 random) =>
        Array.ConvertAll(new int[count], _ => Array.ConvertAll(new int[length], _ => random.NextGaussian()));
}
