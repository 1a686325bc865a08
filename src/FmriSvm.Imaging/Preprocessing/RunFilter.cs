using FmriSvm.Imaging.Designs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// The linear filter that cleans one run: whiten by AR(1), xₜ − ρxₜ₋₁, then project out the nuisance regressors, whitened
/// alike. A censored volume becomes zero and the whitening starts afresh after it, so its value reaches nothing.
/// </summary>
internal sealed class RunFilter
{
    // A reference with less than this share of its variation left is explained by the nuisance regressors.
    private const double ExplainedAway = 1e-3;

    private const double LargestAutocorrelation = 0.95;

    private readonly Projector nuisance;
    private readonly bool[] censored;

    public RunFilter(RunDesign design, double autocorrelation = 0)
    {
        Autocorrelation = autocorrelation;
        censored = [.. Enumerable.Range(0, design.Volumes).Select(design.Censored.Contains)];
        nuisance = Projector.Of(design.Nuisance.Select(regressor => Whiten([.. regressor])));
        Dimensions = design.Volumes - design.Censored.Length - nuisance.Rank;

        var mean = design.Reference.Average();
        var variation = Projector.Norm(Whiten(Array.ConvertAll(design.Reference, value => value - mean)));
        var reference = Apply([.. design.Reference]);
        HasReference =
            variation > 1e-9 * Projector.Norm(design.Reference)
            && Projector.Norm(reference) > ExplainedAway * variation;
        Reference = HasReference ? reference : new double[design.Volumes];
    }

    /// <summary>ρ.</summary>
    public double Autocorrelation { get; }

    /// <summary>The degrees of freedom left in a cleaned course.</summary>
    public int Dimensions { get; }

    /// <summary>Whether anything of the reference survives the cleaning.</summary>
    public bool HasReference { get; }

    /// <summary>The cleaned reference; zeros if none survives.</summary>
    public double[] Reference { get; }

    /// <summary>Cleans a course in place, and returns it.</summary>
    public double[] Apply(double[] course)
    {
        nuisance.RemoveFrom(Whiten(course));
        return course;
    }

    /// <summary>Projects a course that is white already, in place, and returns it.</summary>
    public double[] Project(double[] course)
    {
        for (var t = 0; t < course.Length; t++)
        {
            course[t] = censored[t] ? 0 : course[t];
        }

        nuisance.RemoveFrom(course);
        return course;
    }

    /// <summary>
    /// Estimates the AR(1) coefficient of a course's noise from its residuals. Fitting regressors makes even white noise
    /// look anticorrelated, by tr(QᵀSQ) / ν for the shift S; that much is added back.
    /// </summary>
    public Func<double[], double> AutocorrelationEstimator()
    {
        var ofReference = Projector.Of([Reference]);
        var bias = (nuisance.LagOneTrace + ofReference.LagOneTrace) / Math.Max(1, Dimensions - ofReference.Rank);
        return course =>
        {
            ofReference.RemoveFrom(Apply(course));
            var power = Simd.Dot(course, course);
            var estimate = power > 0 ? (Simd.Dot(course.AsSpan(1), course.AsSpan(..^1)) / power) + bias : 0;
            return Math.Clamp(estimate, -LargestAutocorrelation, LargestAutocorrelation);
        };
    }

    private double[] Whiten(double[] course)
    {
        if (Autocorrelation == 0 && !censored.Contains(true))
        {
            return course;
        }

        var fresh = Math.Sqrt(1 - (Autocorrelation * Autocorrelation));
        for (var t = course.Length - 1; t >= 0; t--)
        {
            course[t] =
                censored[t] ? 0
                : t == 0 || censored[t - 1] ? fresh * course[t]
                : course[t] - (Autocorrelation * course[t - 1]);
        }

        return course;
    }
}
