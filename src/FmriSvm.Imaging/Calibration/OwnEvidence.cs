using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// Each site's own z, after the shared noise is removed, scaled to be standard normal where nothing responds. A model of the
/// noise never fits exactly, so the scale is measured. Each site's residual is correlated with made-up references, the
/// surrogates, which gives values of z from noise alone. Their variance, averaged around the site, is its null variance.
/// </summary>
public sealed class OwnEvidence
{
    private const int SurrogateCount = 48;
    private const int DecoyCount = 6;

    // Probes are courses of white noise. Two sites that correlate alike with the probes have alike noise. The surrogates
    // cannot measure that: they hold so few frequencies that the answer would be as noisy as z itself.
    private const int ProbeCount = 48;

    // The reference never fits a strong response exactly, and the misfit would pass for noise and weaken the sites nearby.
    // So a site's weight in the average of the null variance falls with its z. At this z, the weight is a quarter.
    private const double StrongZ = 2;

    // In the average of the null variance, a site weighs this many times as much as one of its neighbours.
    private const double OwnWeight = 4;

    // A null variance that is measured to be smaller than this is taken for an error of the measurement.
    private const double LeastVariance = 0.7;

    // The median of z is subtracted, but only up to this size, which noise can reach. More than that is widespread activity.
    private const double LargestOffset = 0.3;

    private OwnEvidence(
        Domain domain,
        ImmutableArray<double> z,
        ImmutableArray<ImmutableArray<double>> decoys,
        TimeSeries noise
    ) => (Domain, Z, Decoys, Noise) = (domain, z, decoys, noise);

    /// <summary>The sites.</summary>
    public Domain Domain { get; }

    /// <summary>The calibrated z of each site.</summary>
    public ImmutableArray<double> Z { get; }

    /// <summary>Maps of noise alone: z for further surrogates, scaled in the same way. Whatever a method finds in them is false.</summary>
    public ImmutableArray<ImmutableArray<double>> Decoys { get; }

    /// <summary>
    /// Each site's correlations with the probes, scaled to unit length. The dot product of two sites' rows estimates the correlation of
    /// their noise.
    /// </summary>
    internal TimeSeries Noise { get; }

    /// <summary>The evidence in a cleaned study, under the shared noise of each of its runs.</summary>
    public static OwnEvidence Of(CleanStudy data, ImmutableArray<SharedNoise> noise, ulong seed, Execution execution)
    {
        Require.Count(noise.Length, data.Filters.Length, "noise models", "runs");
        execution.Begin("Calibrating each site");
        var (random, freedom) = (new SplitMix64(seed), data.DegreesOfFreedom);
        var reference = Projector.Unit(Filtered(data, noise, [.. data.UnitReference]));
        var ofReference = Projector.Of([reference]);
        double[] Probe(int _) =>
            [
                .. data.Filters.SelectMany(filter =>
                    filter.Project([.. filter.Reference.Select(_ => random.NextGaussian())])
                ),
            ];
        double[][] madeUp =
        [
            .. Surrogates
                .Draw(data, DecoyCount + SurrogateCount, random.NextBits())
                .Concat(Enumerable.Range(0, ProbeCount).Select(Probe))
                .Select(course => Projector.Unit(ofReference.Residual(Filtered(data, noise, course)))),
        ];

        // Each site's row holds its correlation with the reference, the decoys, the surrogates and the probes, in that order.
        var count = data.Domain.Count;
        var (weights, weighted) = (new double[count], new double[count]);
        double[][] maps = [.. Enumerable.Range(0, 1 + DecoyCount).Select(_ => new double[count])];
        void Use(int site, Span<float> row, Span<float> unitNoise)
        {
            // The made-up courses are orthogonal to the reference, so they correlate only with the site's residual. Its squared
            // length is 1 − r², and dividing by that length gives the correlation with the residual itself.
            var residual = Math.Max(1e-6, 1 - ((double)row[0] * row[0]));
            for (var k = 0; k < maps.Length; k++)
            {
                maps[k][site] = ZOf(k == 0 ? row[k] : row[k] / Math.Sqrt(residual), freedom);
            }

            var surrogates = row.Slice(maps.Length, SurrogateCount);
            var damping = 1 + (maps[0][site] * maps[0][site] / (StrongZ * StrongZ));
            weights[site] = 1 / (damping * damping);
            weighted[site] = weights[site] * freedom * Simd.Dot(surrogates, surrogates) / residual / SurrogateCount;

            var probes = row[^ProbeCount..];
            Simd.AddScaled(
                probes,
                Simd.Dot(probes, probes) is > 0 and var power ? 1 / MathF.Sqrt(power) : 0,
                unitNoise
            );
        }

        var probed = Correlations(data, noise, [reference, .. madeUp], Use, execution);

        // The null variance is that of the surrogates' z, averaged around each site.
        double[] Around(double[] values) => LocalMean.Of(data.Domain.Neighbours, values, OwnWeight, execution);
        var (sums, totals, widening) = (Around(weighted), Around(weights), Widening(madeUp[DecoyCount..^ProbeCount]));
        var deviations = probed.PerVoxel(
            site => Math.Sqrt(widening * Math.Max(LeastVariance, sums[site] / totals[site])),
            execution
        );
        var calibrated = execution.Map(maps.Length, k =>
        {
            var z = maps[k];
            TensorPrimitives.Divide<double>(z, deviations, z);
            TensorPrimitives.Subtract<double>(z, Math.Clamp(Descriptive.Median(z), -LargestOffset, LargestOffset), z);
            return ImmutableCollectionsMarshal.AsImmutableArray(z);
        });
        return new(data.Domain, calibrated[0], calibrated[1..], probed);
    }

    /// <summary>
    /// The null variance is itself an estimate, and this factor widens it to allow for that. The surrogates span only about
    /// d = 1 / mean (sᵢ · sⱼ)² dimensions: 7 in a run of a minute, and 15 or more in one of five minutes. So the scaled z follows
    /// Student's t with d degrees of freedom. Near a typical threshold of 2.6, its tail is that of a normal distribution with
    /// the variance 1 + 4 / d.
    /// </summary>
    private static double Widening(double[][] surrogates)
    {
        var overlap = surrogates
            .SelectMany((one, i) => surrogates.Take(i).Select(other => Math.Pow(Simd.Dot(one, other), 2)))
            .Average();
        return 1 + (4 * overlap);
    }

    /// <summary>z² = −(ν − ½) ln(1 − r²), which is within 1% of the exact z for ν ≥ 20 and much quicker.</summary>
    private static double ZOf(double r, int freedom) =>
        Math.CopySign(Math.Sqrt(-(freedom - 0.5) * Math.Log(Math.Max(1 - (r * r), 1e-7))), r);

    private static double[] Filtered(CleanStudy data, ImmutableArray<SharedNoise> noise, double[] course)
    {
        for (var run = 0; run < noise.Length; run++)
        {
            noise[run].Filter(course.AsSpan(data.VolumesOf(run)));
        }

        return course;
    }

    /// <summary>
    /// Calls <c>use(site, correlations, values)</c> with the correlation of each site's filtered course Wy with each unit course x,
    /// and returns the values that it writes. The filtered data are never formed: W is symmetric, so Wy · x = y · Wx, and
    /// ‖Wy‖² = ‖y‖² + Σ (gₖ² − 1)(y · uₖ)² with the gains gₖ.
    /// </summary>
    private static TimeSeries Correlations(
        CleanStudy data,
        ImmutableArray<SharedNoise> noise,
        double[][] courses,
        Action<int, Span<float>, Span<float>> use,
        Execution execution
    )
    {
        var filtered = Array.ConvertAll(courses, course => Filtered(data, noise, [.. course]));
        (Range Volumes, Directions<float> Directions)[] runs =
        [
            .. noise.Select(
                (shared, run) =>
                    (
                        data.VolumesOf(run),
                        new Directions<float>([
                            .. filtered.Select(course => course[data.VolumesOf(run)]),
                            .. shared.Components,
                        ])
                    )
            ),
        ];

        // gₖ² − 1 for each run's components.
        float[][] changes =
        [
            .. noise.Select(shared => Array.ConvertAll(shared.Gains, gain => (float)((gain * gain) - 1))),
        ];
        void Join(int site, Span<float> projections, Span<float> values)
        {
            var products = projections[..courses.Length];
            var power = data.Lengths[site] > 0 ? 1.0 : 0;
            for (var run = 0; run < runs.Length; run++)
            {
                var along = projections.Slice(courses.Length, changes[run].Length);
                TensorPrimitives.Multiply(along, along, along);
                power += Simd.Dot(along, changes[run]);
                if (run > 0)
                {
                    Simd.AddScaled(projections, 1, products);
                }

                projections = projections[runs[run].Directions.Width..];
            }

            TensorPrimitives.Multiply(products, power > 0 ? (float)(1 / Math.Sqrt(power)) : 0, products);
            use(site, products, values);
        }

        return data.Series.Project(runs, ProbeCount, Join, execution);
    }
}
