using System.Numerics.Tensors;
using FmriSvm.Imaging.Calibration;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Connectivity;

/// <summary>
/// Moves the borders of an atlas's networks to where one person has them. Each site of the atlas joins the network with the largest
/// r / s + 0.4 ln(p + 0.01). Here r is the correlation of the network's mean course with the mean course of the site and its
/// neighbours plus a fifth of the site's own, s is the standard deviation of all those r, and p is the network's share of the
/// atlas around the site.
/// </summary>
public static class PersonalNetworks
{
    private const float OwnWeight = 0.2f;
    private const double PriorWeight = 0.4;
    private const double PriorFloor = 0.01;

    // The atlas is blurred by so many steps of the mean over neighbours.
    private const int PriorSteps = 6;

    /// <summary>The person's networks. Each map is Fisher's z of a site's correlation with the mean course of the person's own network.</summary>
    /// <param name="data">The runs, whitened and without their global signal.</param>
    /// <param name="atlas">The atlas's network at each site, counted from 0. A site that has none gets none.</param>
    /// <param name="count">The number of networks.</param>
    /// <param name="execution">How to run.</param>
    public static Networks Fit(CleanStudy data, ImmutableArray<int?> atlas, int count, Execution execution)
    {
        execution.Begin("Fitting the networks");
        Require.Count(atlas.Length, data.Domain.Count, "labels", "sites");
        var priors = execution.Map(count, k => LogPrior(data, atlas, k));
        var labels = Relabelled(data, atlas, priors, execution);
        var courses = MeanCourses(data, labels, count, execution);
        var correlations = Networks.Projections(data, courses, execution);
        return new(
            labels,
            Matrix.Create(atlas.Length, count, (site, k) => Student.FisherZ(correlations[site, k])),
            courses
        );
    }

    private static ImmutableArray<int?> Relabelled(
        CleanStudy data,
        ImmutableArray<int?> labels,
        ImmutableArray<float[]> priors,
        Execution execution
    )
    {
        var (series, members) = (data.Series, Networks.Members(labels, priors.Length));
        var present = Indexing.Where(priors.Length, k => members[k] is not []);
        var means = Array.ConvertAll(
            MeanCourses(data, labels, priors.Length, execution).Columns.Gather(present),
            course => Array.ConvertAll(course, value => (float)value)
        );
        void Correlate(int site, Span<float> correlations)
        {
            Span<float> sum = stackalloc float[series.Length];
            LocalSum.Plain.Of(series, data.Domain, site, sum);
            Simd.AddScaled(series[site], OwnWeight * (1 + data.Domain.Neighbours.Neighbours(site).Length), sum);
            var length = MathF.Sqrt(Simd.Dot(sum, sum));
            for (var k = 0; k < means.Length && length > 0; k++)
            {
                correlations[k] = Simd.Dot(sum, means[k]) / length;
            }
        }

        var r = TimeSeries.Create(labels.Length, present.Length, Correlate, execution);
        int[] sites = [.. members.SelectMany(own => own)];
        var mean = sites.Average(site => TensorPrimitives.Average(r[site]));
        var variance = sites.Average(site => Simd.Dot(r[site], r[site]) / (double)r.Length) - (mean * mean);
        var spread = Math.Sqrt(Math.Max(variance, 1e-12));
        int? Best(int site) =>
            labels[site] is null
                ? null
                : present[
                    Enumerable.Range(0, present.Length).MaxBy(k => (r[site, k] / spread) + priors[present[k]][site])
                ];
        return [.. series.PerVoxel(Best, execution)];
    }

    /// <summary>Each network's mean course at unit length; zeros for one without sites.</summary>
    private static Matrix MeanCourses(CleanStudy data, ImmutableArray<int?> labels, int count, Execution execution)
    {
        var members = Networks.Members(labels, count);
        var means = execution.Map(count, k => data.Series.MeanCourse(members[k]));
        return new(
            data.Series.Length,
            [.. means.Select(mean => Projector.Norm(mean) > 0 ? Projector.Unit(mean) : mean)]
        );
    }

    private static float[] LogPrior(CleanStudy data, ImmutableArray<int?> atlas, int network)
    {
        double[] share = [.. atlas.Select(label => label == network ? 1.0 : 0)];
        for (var step = 0; step < PriorSteps; step++)
        {
            share = LocalMean.Of(data.Domain.Neighbours, share, 1, Execution.Sequential);
        }

        return Array.ConvertAll(share, p => (float)(PriorWeight * Math.Log(p + PriorFloor)));
    }
}
