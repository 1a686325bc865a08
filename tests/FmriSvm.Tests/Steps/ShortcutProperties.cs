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
        var courses = Noise(1 + random.NextIndex(CourseBatch.Capacity), start + length + 3, random);
        var alone = Array.ConvertAll(courses, course => course.ToArray());
        Array.ForEach(alone, course => projector.RemoveFrom(course.AsSpan(start, length)));
        var batch = new CourseBatch(courses[0].Length) { Count = courses.Length };
        Assert.All(courses, (course, k) => course.CopyTo(batch[k].AsSpan()));
        projector.RemoveFromEach(batch, start..(start + length));
        Assert.Equal(alone.Joined(), courses.SelectMany((_, k) => batch[k]), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Property(MaxTest = 10)]
    public void The_product_with_a_covariance_is_that_of_double_precision_on_any_threads(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (courses, basis) = (
            Noise(1 + random.NextIndex(5000), 30, random),
            Noise(1 + random.NextIndex(20), 23, random)
        );
        var series = TimeSeries.Create(
            courses.Length,
            30,
            (site, course) => Singles.Narrow(courses[site], 1, course),
            Execution.Sequential
        );
        double[] Found(int threads) =>
            LeadingCourses
                .Product(
                    courses.Length,
                    23,
                    (site, part) => series.CopyTo(site, 4, part),
                    basis,
                    new() { Threads = threads }
                )
                .Columns.Joined();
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
        var (sliding, found) = (new SlidingSum(series, domain, 0.3f), new float[series.Length]);
        foreach (var site in Enumerable.Range(0, domain.Count).Where(_ => random.NextIndex(6) > 0))
        {
            sliding.Of(site, found);
            var around = domain.Neighbours.Neighbours(site).ToArray().Zip(domain.DirectionsFrom(site).ToArray());
            double Plain(int t) =>
                series[site, t] + around.Sum(edge => Math.Pow(0.3, Domain.AxesOf(edge.Second)) * series[edge.First, t]);
            Assert.All(found, (value, t) => Assert.Equal(Plain(t), value, 1e-5));
        }
    }

    [Property(MaxTest = 30)]
    public void The_largest_projections_are_those_of_every_product_in_any_order(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (length, group, first) = (1 + random.NextIndex(700), 1 + random.NextIndex(3), random.NextIndex(5));

        // Spikes, constants and repeated points are the hardest to round, and zeros have no scale. A sum overflows soonest if all of a
        // vector lies in the first two of every four coordinates.
        double Shape(double value, int t, int k) =>
            (k % 5) switch
            {
                0 => t % 4 < 2 ? 1 + (value / 100) : 0,
                1 => 1 + (value / 100),
                2 => Math.Pow(value, 9),
                _ => value,
            };
        double[] Shaped(double[] noise, int k) =>
            Projector.Unit([.. noise.Select((value, t) => Shape(value, t, k + first))]);
        double[][] directions = [.. Noise(group * (1 + random.NextIndex(20)), length, random).Select(Shaped)];
        float[][] points =
        [
            .. Noise(random.NextIndex(90), length, random)
                .Select(Shaped)
                .Append(directions[0])
                .Append(new double[length])
                .Select(point => Array.ConvertAll(point, value => (float)value)),
        ];
        ImmutableArray<double> Largest(IEnumerable<float[]> order)
        {
            var largest = new LargestProjections(directions, group);
            Array.ForEach([.. order.Chunk(seed % 2 == 0 ? 1 : 61)], some => largest.Show(some.Joined(), some.Length));
            return largest.Values;
        }

        var exact = directions.Select(d =>
            points.Max(point => (double)Simd.Dot(point, Array.ConvertAll(d, value => (float)value)))
        );
        Assert.Equal(exact.Chunk(group).Select(own => own.Max()), Largest(points));
        Assert.Equal(Largest(points).ToArray(), Largest(points.Reverse()));
    }

    [Property]
    public void A_selected_value_is_that_of_a_sort_with_ties_infinities_and_NaN(ulong seed)
    {
        var random = new SplitMix64(seed);
        var (distinct, odd) = (
            1 + random.NextIndex(300),
            new[] { double.NaN, double.PositiveInfinity, double.NegativeInfinity }[random.NextIndex(3)]
        );
        var values = Array.ConvertAll(new int[1 + random.NextIndex(600)], _ =>
            random.NextIndex(distinct) is > 0 and var k ? k - 50.5 : odd
        );
        var (place, sorted) = (random.NextIndex(values.Length), values.Order().ToArray());

        Assert.Equal(values.Index().OrderBy(one => one.Item).Select(one => one.Index), Indexing.Ascending(values));
        Assert.Equal(sorted[place], Selection.At<double>(values, place));
        Assert.Equal(sorted[..place], values[..place].Order());
        Assert.Equal((sorted[(values.Length - 1) / 2] + sorted[values.Length / 2]) / 2, Selection.Median(values));
    }

    [Property(MaxTest = 30)]
    public void Weighted_products_are_those_of_the_definition_on_any_threads(ulong seed)
    {
        var random = new SplitMix64(seed);
        var count = 1 + random.NextIndex(1700);
        var (a, weights) = (
            new Matrix(count, Noise(1 + random.NextIndex(30), count, random)),
            Noise(1, count, random)[0]
        );
        double[] Found(int threads) => WeightedProducts.LowerTriangle(a, weights, new() { Threads = threads }).Joined();
        var plain = a.Columns.SelectMany(
            (x, i) => a.Columns.Take(i + 1).Select(y => weights.Select((w, k) => w * x[k] * y[k]).Sum())
        );
        Assert.Equal(plain, Found(1), (p, q) => Math.Abs(p - q) < 1e-10);
        Assert.Equal(Found(1), Found(3));
    }

    [Property]
    public void Shorts_are_rounded_and_held_within_their_range_wherever_they_stand(ulong seed)
    {
        var random = new SplitMix64(seed);
        float[] values =
        [
            .. Noise(1, random.NextIndex(70), random)[0]
                .Select(value => Math.Abs(value) < 0.1 ? float.NaN : (float)(value * 4e4)),
        ];
        var (shorts, back) = (new short[values.Length + 64], new float[values.Length]);
        Singles.Narrow(values, 0.5f, shorts.AsSpan(0, values.Length));
        Singles.Widen(shorts, 2, back);
        Assert.Equal(values.Select(value => 2f * short.CreateSaturating(MathF.Round(value / 2))), back);
    }

    private static double[][] Noise(int count, int length, SplitMix64 random) =>
        Array.ConvertAll(new int[count], _ => Array.ConvertAll(new int[length], _ => random.NextGaussian()));
}
