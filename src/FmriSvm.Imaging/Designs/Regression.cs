using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics;

namespace FmriSvm.Imaging.Designs;

/// <summary>The sums that a <see cref="Regression"/> keeps of one site.</summary>
/// <param name="Along">The effect over its standard error for a noise of 1: cᵀβ / √(cᵀG⁻¹c).</param>
/// <param name="Error">That standard error, √(cᵀG⁻¹c).</param>
/// <param name="Explained">bᵀG⁻¹b, the power that the tested columns explain.</param>
/// <param name="Residual">The power that is left.</param>
/// <param name="Level">The level to which all runs were brought: the mean of their own. See <see cref="RunScales"/>.</param>
internal readonly record struct SiteFit(double Along, double Error, double Explained, double Residual, double Level)
{
    /// <summary>The length of the cleaned course, without what the effect has no part in.</summary>
    public double Length => Math.Sqrt((Along * Along) + Residual);

    public double Correlation => Length > 0 ? Along / Length : 0;
}

/// <summary>
/// The first-level linear model, by generalised least squares. Each run's course y is brought to a common level. It and the tested
/// columns X are whitened and rid of that run's nuisance regressors. The runs then share the coefficients β = G⁻¹b, with G = ΣXᵀX and b = ΣXᵀy, so each
/// counts as much as its design can tell. A t test has one coefficient, and an F test several. A contrast between runs has
/// one for each run's part, and its effect is their sum cᵀβ, where c is all ones.
/// </summary>
internal sealed class Regression
{
    private readonly Study study;
    private readonly ImmutableArray<RunDesign> designs;
    private readonly Lazy<RunScales> scales;

    // The number of coefficients, and the first that belongs to each run.
    private readonly int size;
    private readonly int[] firsts;

    /// <summary>Refuses a design that leaves nothing to test.</summary>
    public Regression(Study study, ImmutableArray<RunDesign> designs)
    {
        (this.study, this.designs, scales) = (study, designs, new(() => new(study.Runs)));
        firsts = [.. designs.Select((design, r) => design.IsPart ? designs.Take(r).Count(other => other.IsPart) : 0)];
        var end = 0;
        Volumes = [.. designs.Select(design => end..(end += design.Volumes))];
        size = study.Paradigm.HasReference ? firsts.Max() + 1 + designs[0].Further.Length : 0;
        Filters = [.. designs.Select(design => new RunFilter(design))];

        // A task's runs are also cleaned with no question, as for the lag search.
        var isTask = study.Paradigm.IsTask || study.Runs.Any(run => !run.Events.IsEmpty);
        foreach (var filter in Filters)
        {
            filter.RequireDimensions(isTask ? RunFilter.FewestDimensions : RunFilter.FewestAtRest);
        }

        RequireEstimable();
    }

    /// <summary>Each run's design.</summary>
    public ImmutableArray<RunDesign> Designs => designs;

    /// <summary>Where each run lies in a joined course.</summary>
    public Range[] Volumes { get; }

    /// <summary>Each run's filter for white noise.</summary>
    public ImmutableArray<RunFilter> Filters { get; }

    /// <summary>Those of the residual. Without a reference, those that a fit to one would leave.</summary>
    public int DegreesOfFreedom => Filters.Sum(filter => filter.Dimensions) - Math.Max(1, size);

    /// <summary>The model of the study's own question.</summary>
    public static Regression Of(Study study) => new(study, RunDesign.Of(study));

    /// <summary>The error for a step that needs a reference where there is none.</summary>
    public static InvalidInputException NoReference() =>
        new("This method or feature needs a reference: give events, a regressor or a seed.");

    /// <summary>Each run's filter for a model of its noise.</summary>
    public ImmutableArray<RunFilter> FiltersFor(ImmutableArray<NoiseModel> noise) =>
        [.. designs.Zip(noise, (design, model) => new RunFilter(design, model))];

    /// <summary>The solver for joined courses that these filters have cleaned.</summary>
    public SiteSolver SolverFor(ImmutableArray<RunFilter> filters) =>
        SolverFor(Volumes, [.. filters.Select(filter => filter.Tested)]);

    /// <summary>The same for any courses whose runs lie in these parts, with these columns.</summary>
    public SiteSolver SolverFor(Range[] parts, TestedColumns[] tested) => new(size, firsts, parts, tested);

    /// <summary>
    /// Fits some sites, a few at a time. Each comes with its cleaned runs, joined, which are valid until the next site is asked for.
    /// They are zeros if nothing is left.
    /// </summary>
    public IEnumerable<(int Site, SiteFit Fit, ArraySegment<double> Joined)> Fit(
        int[] sites,
        ImmutableArray<RunFilter> filters
    )
    {
        var (courses, raw) = (
            new CourseBatch(Volumes[^1].End.Value),
            new (double Level, double Power)[CourseBatch.Capacity]
        );
        var solver = SolverFor(filters);
        for (var first = 0; first < sites.Length; first += CourseBatch.Capacity)
        {
            Join(sites.AsSpan(first), courses, raw);
            for (var run = 0; run < filters.Length; run++)
            {
                filters[run].Clean(courses, Volumes[run]);
            }

            for (var k = 0; k < courses.Count; k++)
            {
                yield return (sites[first + k], solver.Solve(courses[k], raw[k]), courses[k]);
            }
        }
    }

    /// <summary>Fills a batch with the joined runs of as many of the first sites as it holds, and writes the level and the power of each.</summary>
    public void Join(ReadOnlySpan<int> sites, CourseBatch courses, Span<(double Level, double Power)> raw)
    {
        courses.Count = Math.Min(CourseBatch.Capacity, sites.Length);
        for (var k = 0; k < courses.Count; k++)
        {
            raw[k] = Join(sites[k], courses[k], courses.Room);
        }
    }

    /// <summary>Fits every site under its own noise.</summary>
    public Answer Answer(FittedNoise noise, Execution execution)
    {
        execution.Begin("Fitting the linear model");
        var fits = GC.AllocateUninitializedArray<SiteFit>(study.Domain.Count);
        var tasks = noise.Tasks();
        execution.For(tasks.Length, k =>
        {
            foreach (var (site, fit, _) in Fit(tasks[k].Sites, FiltersFor(tasks[k].Runs)))
            {
                fits[site] = fit;
            }
        });
        return Answer(fits, execution);
    }

    /// <summary>The answer from every site's <see cref="Fit"/>.</summary>
    public Answer Answer(SiteFit[] sites, Execution execution)
    {
        var freedom = size > 0 ? DegreesOfFreedom : throw NoReference();
        ImmutableArray<double> Each(Func<SiteFit, double> value) =>
            ImmutableCollectionsMarshal.AsImmutableArray(
                study.Runs[0].Series.PerVoxel(site => value(sites[site]), execution)
            );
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

        var zOf = Student.ZOfCorrelations(freedom);
        var answer = new Answer(
            Each(site => Student.FromCorrelation(site.Correlation, freedom)),
            Each(site => zOf(site.Correlation)),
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

        double Error(SiteFit site) => site.Error * scales.Value.ToUnit(site.Level);
        return answer with
        {
            Effect = Each(site => site.Along * Error(site)),
            Variance = Each(site => site.Residual / freedom * Error(site) * Error(site)),
            Unit = study.Paradigm.SeedSites.IsEmpty ? scales.Value.Unit : "change of the slope on the seed",
        };
    }

    /// <summary>Writes a site's runs, brought to a common level. Returns that level, and their power. A packed run is unpacked in the room.</summary>
    private (double Level, double Power) Join(int site, Span<double> joined, Span<float> room)
    {
        var filters = Filters;
        var levels = filters.Length <= 64 ? stackalloc double[2 * filters.Length] : new double[2 * filters.Length];
        var powers = levels[filters.Length..];
        var (total, power) = (0.0, 0.0);
        for (var run = 0; run < filters.Length; run++)
        {
            var course = study.Runs[run].Series.In(site, room);
            total += levels[run] = scales.Value.Level(run, filters[run].MeanOf(course));
            powers[run] = Singles.Widen(course, joined[Volumes[run]]);
        }

        var level = total / filters.Length;
        for (var run = 0; run < filters.Length; run++)
        {
            if (level / levels[run] is var factor && factor != 1)
            {
                TensorPrimitives.Multiply(joined[Volumes[run]], factor, joined[Volumes[run]]);
            }

            power += factor * factor * powers[run];
        }

        return double.IsFinite(power)
            ? (level, power)
            : throw new InvalidInputException(
                "A voxel's course holds NaN or infinity. Leave such voxels out of the mask."
            );
    }

    private void RequireEstimable()
    {
        if (!SolverFor(Filters).IsEstimable)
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
