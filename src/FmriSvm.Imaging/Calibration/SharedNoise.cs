using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// The noise that a run's sites have in common, such as breathing, motion and the global signal. It is learnt from the quiet
/// sites, those that do not follow the reference. Let uₖ and λₖ be the leading eigenvectors and eigenvalues of their
/// covariance over time, and λ the mean of the other eigenvalues, all shrunk towards the mean of all. The filter is
/// W = I + Σ (√(λ / λₖ) − 1) uₖuₖᵀ, applied after the run's own whitening.
/// </summary>
public sealed class SharedNoise : NoiseModel
{
    // Keeping a fixed number of courses makes the cost linear in the number of volumes.
    private const int MostComponents = 48;
    private const int MostQuietSites = 1 << 14;

    // A z beyond this, or a smoothed z this many standard deviations from the median, follows the reference.
    private const double Responsive = 3;

    // Real noise widens a map of z by up to this factor. A wider map holds widespread activity.
    private const double LargestInflation = 1.5;

    // In that smoothing, a site weighs this many times as much as one of its neighbours.
    private const double OwnWeight = 4;

    // The shrinkage has three parts. One is fixed. One grows with the share of responsive sites, so that widespread activity is
    // not taken for noise. One grows with the dimensions per quiet site, because few sites give a poor covariance.
    private const double LeastShrinkage = 0.3;
    private const double ShrinkageForActivity = 5;
    private const double ShrinkageForSize = 4;

    private readonly NoiseModel own;

    private SharedNoise(NoiseModel own, double[][] components, double[] gains, double shrinkage) =>
        (this.own, Components, Gains, Shrinkage) = (own, components, gains, shrinkage);

    /// <summary>How far the eigenvalues were drawn towards their mean. At 1, no shared noise is removed.</summary>
    public double Shrinkage { get; }

    /// <summary>The uₖ. They are at right angles to the whitened nuisance regressors, so W leaves those as they are.</summary>
    internal double[][] Components { get; }

    /// <summary>√(λ / λₖ) for each of them.</summary>
    internal double[] Gains { get; }

    /// <summary>The shared noise of each run.</summary>
    public static ImmutableArray<SharedNoise> Of(CleanStudy data, Execution execution)
    {
        execution.Begin("Learning the shared noise");
        var quiet = QuietSites(data, execution);
        var responsive = (double)data.Z.Count(z => Math.Abs(z) > Responsive) / data.Domain.Count;
        return
        [
            .. data.Filters.Select(
                (filter, run) =>
                    Of(
                        filter,
                        data.Series,
                        quiet,
                        data.VolumesOf(run),
                        Math.Min(
                            1,
                            LeastShrinkage
                                + (ShrinkageForActivity * responsive)
                                + (ShrinkageForSize * filter.Dimensions / Math.Max(1, quiet.Length))
                        ),
                        execution
                    )
            ),
        ];
    }

    /// <summary>For each run, the model that removes nothing more than the run's own whitening does.</summary>
    public static ImmutableArray<SharedNoise> None(CleanStudy data) =>
        [.. data.Noise.Select(noise => new SharedNoise(noise, [], [], 1))];

    /// <inheritdoc/>
    public override void Whiten(Span<double> course, ImmutableArray<int> censored)
    {
        own.Whiten(course, censored);
        Filter(course);
    }

    /// <summary>Multiplies a course that has had the run's own whitening by W, in place.</summary>
    internal void Filter(Span<double> course)
    {
        Span<double> weights = stackalloc double[Components.Length];
        Simd.Dots(Components, course, weights);
        for (var k = 0; k < weights.Length; k++)
        {
            weights[k] *= Gains[k] - 1;
        }

        Simd.AddCombination(Components, weights, 0, course);
    }

    /// <summary>An even sample of the sites whose smoothed z is within the reach of noise.</summary>
    private static ImmutableArray<int> QuietSites(CleanStudy data, Execution execution)
    {
        var smoothed = LocalMean.Of(data.Domain.Neighbours, [.. data.Z], OwnWeight, execution);
        double centre = 0,
            spread = 0,
            width = 0;
        execution.Each(
            () => (centre, spread) = (Descriptive.Median(smoothed), Descriptive.RobustScale(smoothed)),
            () => width = Math.Max(1e-9, Descriptive.RobustScale(data.Z))
        );
        var reach = Responsive * spread * Math.Clamp(width, 1, LargestInflation) / width;
        var quiet = Indexing.Where(smoothed.Length, site =>
            Math.Abs(smoothed[site] - centre) <= reach && data.Lengths[site] > 0
        );
        return [.. Indexing.EvenSample(quiet, MostQuietSites)];
    }

    private static SharedNoise Of(
        RunFilter filter,
        TimeSeries series,
        ImmutableArray<int> quiet,
        Range volumes,
        double shrinkage,
        Execution execution
    )
    {
        if (shrinkage >= 1)
        {
            return new(filter.Noise, [], [], 1);
        }

        // Each course's power is noted as it is read, which saves a pass over the memory.
        var ((start, length), powers) = (volumes.GetOffsetAndLength(series.Length), new double[quiet.Length]);
        void Read(int k, Span<float> course)
        {
            series.CopyTo(quiet[k], start, course);
            powers[k] = Simd.Dot(course, course);
        }

        var leading = LeadingCourses.Of(
            quiet.Length,
            length,
            Read,
            Math.Min(MostComponents, filter.Dimensions / 2),
            filter.Project,
            execution
        );
        var trace = powers.Sum();
        double Shrunk(double value) => ((1 - shrinkage) * value) + (shrinkage * trace / filter.Dimensions);
        var others = Shrunk(Math.Max(0, trace - leading.Values.Sum()) / (filter.Dimensions - leading.Values.Length));
        return new(
            filter.Noise,
            leading.Vectors.Columns,
            Array.ConvertAll(leading.Values, value => Math.Sqrt(others / Shrunk(value))),
            shrinkage
        );
    }
}
