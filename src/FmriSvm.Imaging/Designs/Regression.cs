using System.Collections.Concurrent;
using System.Numerics.Tensors;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics;

namespace FmriSvm.Imaging.Designs;

/// <summary>The sums that a <see cref="Regression"/> keeps of one site.</summary>
/// <param name="Along">The effect over its standard error for a noise of 1: cᵀβ / √(cᵀG⁻¹c).</param>
/// <param name="Error">That standard error, √(cᵀG⁻¹c).</param>
/// <param name="Explained">bᵀG⁻¹b, the power that the tested columns explain.</param>
/// <param name="Residual">The power that is left.</param>
/// <param name="Level">The mean signal. Each run counts as much as it does in the effect.</param>
internal readonly record struct SiteFit(double Along, double Error, double Explained, double Residual, double Level)
{
    /// <summary>The length of the cleaned course, without what the effect has no part in.</summary>
    public double Length => Math.Sqrt((Along * Along) + Residual);

    public double Correlation => Length > 0 ? Along / Length : 0;
}

/// <summary>
/// The first-level linear model, by generalised least squares. Each run's course y and tested columns X are whitened and rid
/// of that run's nuisance regressors. The runs then share the coefficients β = G⁻¹b, with G = ΣXᵀX and b = ΣXᵀy, so each
/// counts as much as its design can tell. A t test has one coefficient, and an F test several. A contrast between runs has
/// one for each run's part, and its effect is their sum cᵀβ, where c is all ones.
/// </summary>
internal sealed class Regression
{
    private readonly Study study;
    private readonly ImmutableArray<RunDesign> designs;
    private readonly Func<int, int, NoiseModel> noise;
    private readonly ConcurrentDictionary<NoiseModel, RunFilter>[] filters;

    // The number of coefficients, and the first that belongs to each run.
    private readonly int size;
    private readonly int[] firsts;

    /// <summary>Refuses a design that leaves nothing to test.</summary>
    /// <param name="study">The data.</param>
    /// <param name="designs">Each run's design.</param>
    /// <param name="noise">The noise of a run at a site. Sites that get the same object share their whitened design.</param>
    public Regression(Study study, ImmutableArray<RunDesign> designs, Func<int, int, NoiseModel> noise)
    {
        (this.study, this.designs, this.noise) = (study, designs, noise);
        filters = [.. designs.Select(_ => new ConcurrentDictionary<NoiseModel, RunFilter>())];
        firsts = [.. designs.Select((design, r) => design.IsPart ? designs.Take(r).Count(other => other.IsPart) : 0)];
        size = study.Paradigm.HasReference ? firsts.Max() + 1 + designs[0].Further.Length : 0;
        Filters = [.. designs.Select((_, run) => FilterAt(run, site: 0))];
        foreach (var filter in Filters)
        {
            filter.RequireDimensions();
        }

        RequireEstimable();
    }

    /// <summary>Each run's filter; where the sites' noise differs, the first site's.</summary>
    public ImmutableArray<RunFilter> Filters { get; }

    /// <summary>Those of the residual. Without a reference, those that a fit to one would leave.</summary>
    public int DegreesOfFreedom => Filters.Sum(filter => filter.Dimensions) - Math.Max(1, size);

    /// <summary>The model of the study's own question, with white noise.</summary>
    public static Regression Plain(Study study) => new(study, RunDesign.Of(study), (_, _) => NoiseModel.White);

    /// <summary>The error for a step that needs a reference where there is none.</summary>
    public static InvalidInputException NoReference() =>
        new("This method or feature needs a reference: give events, a regressor or a seed.");

    /// <summary>Fits one site, and leaves its cleaned runs in <paramref name="joined"/>. They are zeros if nothing is left.</summary>
    public SiteFit Fit(int site, Span<double> joined)
    {
        var sums = size <= 16 ? stackalloc double[size * (size + 2)] : new double[size * (size + 2)];
        var (before, level, weight, start) = (0.0, 0.0, 0.0, 0);
        for (var run = 0; run < firsts.Length; run++)
        {
            var stored = study.Runs[run].Series[site];
            var filter = FilterAt(run, site);
            var course = joined[start..(start += stored.Length)];
            TensorPrimitives.ConvertChecked(stored, course);
            before += Simd.Dot(course, course);
            filter.Clean(course);
            if (size > 0)
            {
                Add(filter, firsts[run], course, sums);
                (level, weight) = (level + (filter.Products[0] * filter.MeanOf(stored)), weight + filter.Products[0]);
            }
        }

        if (!double.IsFinite(before))
        {
            throw new InvalidInputException(
                "A voxel's course holds NaN or infinity. Leave such voxels out of the mask."
            );
        }

        var power = Simd.Dot(joined, joined);
        if (RunFilter.IsRounding(power, before) || !Factor(sums))
        {
            joined.Clear();
            return new(0, 0, 0, 0, weight > 0 ? level / weight : 0);
        }

        var w = sums.Slice(size * size, size);
        var v = sums[(size * (size + 1))..];
        var (explained, error) = (Simd.Dot(w, w), Math.Sqrt(Simd.Dot(v, v)));
        return new(
            size > 0 ? Simd.Dot(v, w) / error : 0,
            error,
            explained,
            Math.Max(0, power - explained),
            level / weight
        );
    }

    /// <summary>Fits every site.</summary>
    public Answer Answer(Execution execution)
    {
        execution.Begin("Fitting the linear model");
        var volumes = designs.Sum(design => design.Volumes);
        SiteFit At(int site) =>
            Fit(site, volumes <= RunFilter.LongestOnStack ? stackalloc double[volumes] : new double[volumes]);
        return Answer(study.Runs[0].Series.PerVoxel(At, execution), execution);
    }

    /// <summary>The answer from every site's <see cref="Fit"/>.</summary>
    public Answer Answer(SiteFit[] sites, Execution execution)
    {
        var freedom = size > 0 ? DegreesOfFreedom : throw NoReference();
        ImmutableArray<double> Each(Func<SiteFit, double> value) =>
            [.. study.Runs[0].Series.PerVoxel(site => value(sites[site]), execution)];
        if (study.Paradigm.IsFTest)
        {
            static double Unexplained(SiteFit site) =>
                site.Explained > 0 ? Math.Max(1e-14, site.Residual / (site.Explained + site.Residual)) : 1;
            return new(
                Each(site => ((1 / Unexplained(site)) - 1) * freedom / size),
                Each(site =>
                    Student.ZOfTail(SpecialFunctions.BetaRegularized(freedom / 2.0, size / 2.0, Unexplained(site)))
                ),
                freedom
            );
        }

        var answer = new Answer(
            Each(site => Student.FromCorrelation(site.Correlation, freedom)),
            Each(site => Student.ZOfCorrelation(site.Correlation, freedom)),
            freedom
        )
        {
            Correlation = Each(site => site.Correlation),
        };
        if (!study.Paradigm.IsTask)
        {
            return answer with
            {
                Effect = Each(site => Student.FisherZ(site.Correlation)),
                Variance = Each(_ => 1.0 / (freedom - 1)),
                Unit = "Fisher z",
            };
        }

        // Centred data vary by more than their level, and have no per cent.
        var volumes = designs.Sum(design => design.Volumes);
        var inPercent = 2 * sites.Count(site => site.Level > site.Length / Math.Sqrt(volumes)) > sites.Length;
        double Error(SiteFit site) =>
            site.Error
            * (
                !inPercent ? 1
                : site.Level > 0 ? 100 / site.Level
                : 0
            );
        return answer with
        {
            Effect = Each(site => site.Along * Error(site)),
            Variance = Each(site => site.Residual / freedom * Error(site) * Error(site)),
            Unit = inPercent ? "per cent of the mean" : "units of the data",
        };
    }

    private RunFilter FilterAt(int run, int site) =>
        filters[run].GetOrAdd(noise(run, site), static (model, design) => new(design, model), designs[run]);

    /// <summary>Adds a run to the sums: the rows of G, then b, then c.</summary>
    private void Add(RunFilter filter, int first, ReadOnlySpan<double> course, Span<double> sums)
    {
        var count = filter.Tested.Length;
        for (var j = 0; j < count; j++)
        {
            for (var k = 0; k < count; k++)
            {
                sums[((first + j) * size) + first + k] += filter.Products[(j * count) + k];
            }

            sums[(size * size) + first + j] += Simd.Dot(filter.Tested[j], course);
            sums[(size * (size + 1)) + first + j] = 1;
        }
    }

    /// <summary>
    /// Cholesky's G = LLᵀ, in place. Carried on through the two rows below G, it turns them into w = L⁻¹b and v = L⁻¹c.
    /// Returns false if G is singular.
    /// </summary>
    private bool Factor(Span<double> sums)
    {
        for (var row = 0; row < size + 2; row++)
        {
            for (var column = 0; column < size && column <= row; column++)
            {
                ref var entry = ref sums[(row * size) + column];
                var left = entry - Simd.Dot(sums.Slice(row * size, column), sums.Slice(column * size, column));
                if (row == column && left <= 1e-12 * entry)
                {
                    return false;
                }

                entry = row == column ? Math.Sqrt(left) : left / sums[(column * size) + column];
            }
        }

        return true;
    }

    private void RequireEstimable()
    {
        var sums = new double[size * (size + 2)];
        for (var run = 0; run < Filters.Length && size > 0; run++)
        {
            Add(Filters[run], firsts[run], Filters[run].Reference, sums);
        }

        if (!Factor(sums))
        {
            throw new InvalidInputException(
                !study.Paradigm.IsTask
                    ? "The seed has no voxel in the mask, or no signal once drift and confounds are removed."
                : study.Paradigm.IsFTest
                    ? "An F test needs runs in which each of its contrasts can be estimated. Here the conditions of one lie in different runs, or the drift terms, confounds and other conditions explain it away."
                : designs.All(design => design.Reference.Max() - design.Reference.Min() < 1e-9)
                    ? "The expected response does not change during the run. Check the onsets, the durations and the repetition time."
                : "The drift terms, confounds and other conditions explain the reference away, so there is nothing to test."
            );
        }
    }
}
