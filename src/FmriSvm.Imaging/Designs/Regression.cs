using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Distributions;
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
    // The most sites of one parallel task.
    private const int TaskSites = 4096;

    private readonly Study study;
    private readonly ImmutableArray<RunDesign> designs;
    private readonly Lazy<RunScales> scales;

    // The number of coefficients, and the first that belongs to each run.
    private readonly int size;
    private readonly int[] firsts;

    // Where each run lies in a joined course.
    private readonly Range[] volumes;

    /// <summary>Refuses a design that leaves nothing to test.</summary>
    public Regression(Study study, ImmutableArray<RunDesign> designs)
    {
        (this.study, this.designs, scales) = (study, designs, new(() => new(study.Runs)));
        firsts = [.. designs.Select((design, r) => design.IsPart ? designs.Take(r).Count(other => other.IsPart) : 0)];
        int Before(int run) => designs.Take(run).Sum(design => design.Volumes);
        volumes = [.. designs.Select((_, run) => Before(run)..Before(run + 1))];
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

    /// <summary>
    /// Fits some sites, a few at a time. Each comes with its cleaned runs, joined, which are valid until the next site is asked for.
    /// They are zeros if nothing is left.
    /// </summary>
    public IEnumerable<(int Site, SiteFit Fit, double[] Joined)> Fit(
        IEnumerable<int> sites,
        ImmutableArray<RunFilter> filters
    )
    {
        var courses = Array.ConvertAll(new int[StripProjector.Lanes], _ => new double[volumes[^1].End.Value]);
        var raw = new (double Level, double Power)[courses.Length];
        foreach (var batch in sites.Chunk(courses.Length))
        {
            for (var k = 0; k < batch.Length; k++)
            {
                raw[k] = Join(batch[k], filters, courses[k]);
            }

            for (var run = 0; run < filters.Length; run++)
            {
                filters[run].Clean(courses.AsSpan(0, batch.Length), volumes[run]);
            }

            for (var k = 0; k < batch.Length; k++)
            {
                yield return (batch[k], Solve(courses[k], filters, raw[k]), courses[k]);
            }
        }
    }

    /// <summary>Fits every site under its own noise.</summary>
    public Answer Answer(FittedNoise noise, Execution execution)
    {
        execution.Begin("Fitting the linear model");
        var fits = new SiteFit[study.Domain.Count];
        NoiseClass[] tasks =
        [
            .. noise.Classes.SelectMany(
                alike => alike.Sites.Chunk(TaskSites),
                (alike, sites) => alike with { Sites = sites }
            ),
        ];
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

    /// <summary>Writes a site's runs, brought to a common level. Returns that level, and their power.</summary>
    private (double Level, double Power) Join(int site, ImmutableArray<RunFilter> filters, Span<double> joined)
    {
        var levels = filters.Length <= 64 ? stackalloc double[filters.Length] : new double[filters.Length];
        for (var run = 0; run < filters.Length; run++)
        {
            levels[run] = scales.Value.Level(run, filters[run].MeanOf(study.Runs[run].Series[site]));
        }

        var level = TensorPrimitives.Average<double>(levels);
        for (var run = 0; run < filters.Length; run++)
        {
            var course = joined[volumes[run]];
            TensorPrimitives.ConvertChecked(study.Runs[run].Series[site], course);
            TensorPrimitives.Multiply(course, level / levels[run], course);
        }

        return Simd.Dot(joined, joined) is var power && double.IsFinite(power)
            ? (level, power)
            : throw new InvalidInputException(
                "A voxel's course holds NaN or infinity. Leave such voxels out of the mask."
            );
    }

    /// <summary>The fit of a site's cleaned runs, which become zeros if nothing is left.</summary>
    private SiteFit Solve(Span<double> joined, ImmutableArray<RunFilter> filters, (double Level, double Power) raw)
    {
        var sums = size <= 16 ? stackalloc double[size * (size + 2)] : new double[size * (size + 2)];
        for (var run = 0; run < filters.Length && size > 0; run++)
        {
            Add(filters[run], firsts[run], joined[volumes[run]], sums);
        }

        var power = Simd.Dot(joined, joined);
        if (RunFilter.IsRounding(power, raw.Power) || !Factor(sums))
        {
            joined.Clear();
            return new(0, 0, 0, 0, raw.Level);
        }

        var w = sums.Slice(size * size, size);
        var v = sums[(size * (size + 1))..];
        var (explained, error) = (Simd.Dot(w, w), Math.Sqrt(Simd.Dot(v, v)));
        return new(size > 0 ? Simd.Dot(v, w) / error : 0, error, explained, Math.Max(0, power - explained), raw.Level);
    }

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
