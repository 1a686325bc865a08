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
        double[] correlations = [0, 1, -1, .. Enumerable.Range(0, 50).Select(_ => Math.Tanh(4 * random.NextGaussian() / Math.Sqrt(freedom)))];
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
            .. Enumerable.Range(0, random.NextIndex(300)).Select(_ => (float)(random.NextGaussian() * Math.Pow(10, random.NextIndex(60) - 30))),
        ];
        Assert.Equal(values.Order(), RadixSort.Sorted(values));
    }

    [Property]
    public void A_sliding_sum_is_the_local_sum_in_any_order_of_sites(Scan scan, ulong seed)
    {
        var (series, domain, random) = (scan.Clean.Series, scan.Study.Domain, new SplitMix64(seed));
        var (sliding, plain) = (new SlidingSum(series, domain, 0.3f), new LocalSum(1, direction => MathF.Pow(0.3f, Domain.AxesOf(direction))));
        var (found, expected) = (new float[series.Length], new float[series.Length]);
        foreach (var site in Enumerable.Range(0, domain.Count).Where(_ => random.NextIndex(6) > 0))
        {
            sliding.Of(site, found);
            plain.Of(series, domain, site, expected);
            Assert.Equal(expected, found, (a, b) => Math.Abs(a - b) < 1e-5);
        }
    }
}
