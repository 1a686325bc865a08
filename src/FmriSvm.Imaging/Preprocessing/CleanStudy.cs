using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Where every method starts: a study's runs, each whitened and rid of its nuisance regressors, and then joined. Every course
/// is scaled to unit length, so that the dot product of two is their correlation.
/// </summary>
public sealed class CleanStudy
{
    private const string Stage = "Cleaning the series";
    private const int FewestDegreesOfFreedom = 4;

    // Single precision leaves this share of a course's length as rounding when the nuisance explains all of it.
    private const double Rounding = 1e-7;

    // A study with more volumes and more values than these packs its cleaned courses, so that it is not in memory twice.
    private const int MostPlainVolumes = 500;
    private const long MostPlainValues = 1 << 26;

    private readonly Projector betweenRuns;
    private readonly double[]? reference;
    private readonly double[] lengths;
    private readonly Lazy<ImmutableArray<double>> correlations;
    private readonly Lazy<ImmutableArray<double>> z;

    private CleanStudy(Study study, ImmutableArray<RunFilter> filters, Execution execution)
    {
        (filters, betweenRuns) = BetweenRuns.Join(filters);
        (Study, Filters) = (study, filters);
        DegreesOfFreedom = filters.Sum(filter => filter.Dimensions) - betweenRuns.Rank - 1;
        lengths = new double[study.Domain.Count];
        var (count, volumes) = (study.Domain.Count, study.Runs.Sum(run => run.Series.Length));
        Series =
            volumes > MostPlainVolumes && (long)count * volumes > MostPlainValues
                ? TimeSeries.Packed(count, volumes, Clean, execution)
                : TimeSeries.Create(count, volumes, Clean, execution);
        reference = study.Paradigm switch
        {
            TaskParadigm => Projector.Unit([.. filters.SelectMany(filter => filter.Reference)]),
            SeedParadigm rest => SeedCourse(rest.Seed),
            _ => null,
        };

        correlations = new(() => [.. Series.CorrelationsWith(UnitReference, execution)]);
        z = new(() => [.. Series.PerVoxel(v => Student.ZOfCorrelation(Correlations[v], DegreesOfFreedom), execution)]);
    }

    /// <summary>The study as it was given.</summary>
    public Study Study { get; }

    /// <summary>Its sites.</summary>
    public Domain Domain => Study.Domain;

    /// <summary>The noise model that whitened each run.</summary>
    public ImmutableArray<NoiseModel> Noise => [.. Filters.Select(filter => filter.Noise)];

    /// <summary>The courses: of unit length, or zero where nothing was left.</summary>
    public TimeSeries Series { get; }

    /// <summary>The length of each course before it was scaled.</summary>
    public ImmutableArray<double> Lengths => ImmutableCollectionsMarshal.AsImmutableArray(lengths);

    /// <summary>The residual degrees of freedom of a fit to the reference.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>Whether there is a reference, as there is for a task and for a seed.</summary>
    public bool HasReference => reference is not null;

    /// <summary>The cleaned reference, of unit length.</summary>
    public ImmutableArray<double> Reference => ImmutableCollectionsMarshal.AsImmutableArray(UnitReference);

    /// <summary>Each site's correlation with the reference.</summary>
    public ImmutableArray<double> Correlations => correlations.Value;

    /// <summary>The z value of each correlation.</summary>
    public ImmutableArray<double> Z => z.Value;

    internal ImmutableArray<RunFilter> Filters { get; }

    /// <summary>Where a run's volumes lie in the joined courses.</summary>
    internal Range VolumesOf(int run)
    {
        var start = Study.Runs.Take(run).Sum(earlier => earlier.Series.Length);
        return start..(start + Study.Runs[run].Series.Length);
    }

    /// <summary><see cref="Reference"/> as an array, which must not be changed.</summary>
    internal double[] UnitReference =>
        reference
        ?? throw new InvalidInputException(
            "This method or feature needs a reference: give events, a regressor or a seed."
        );

    /// <summary>The study without its nuisance regressors, and not whitened, as the papers have it.</summary>
    public static CleanStudy Of(Study study, Execution execution)
    {
        execution.Begin(Stage);
        return new(study, PlainFilters(study, RunDesign.Of(study)), execution);
    }

    /// <summary>The same; a task's runs are also whitened, each by one AR(1) coefficient, the median over its voxels.</summary>
    public static CleanStudy Whitened(Study study, Execution execution)
    {
        if (study.Paradigm is not TaskParadigm)
        {
            return Of(study, execution);
        }

        execution.Begin(Stage);
        var designs = RunDesign.Of(study);
        var noise = PlainFilters(study, designs)
            .Zip(study.Runs, (filter, run) => filter.MedianAutoregression(run.Series, execution));
        return new(study, [.. designs.Zip(noise, (design, model) => new RunFilter(design, model))], execution);
    }

    /// <summary>The study cleaned under a given noise model for each run.</summary>
    public static CleanStudy WhitenedBy(Study study, ImmutableArray<NoiseModel> noise, Execution execution)
    {
        execution.Begin(Stage);
        var designs = RunDesign.Of(study);
        Require.Count(noise.Length, designs.Length, "noise models", "runs");
        PlainFilters(study, designs);
        return new(study, [.. designs.Zip(noise, (design, model) => new RunFilter(design, model))], execution);
    }

    /// <summary>The filters without whitening. Refuses a design that leaves nothing to test.</summary>
    internal static ImmutableArray<RunFilter> PlainFilters(Study study, ImmutableArray<RunDesign> designs)
    {
        ImmutableArray<RunFilter> filters = [.. designs.Select(design => new RunFilter(design))];
        foreach (var (design, filter) in designs.Zip(filters))
        {
            RequireDegreesOfFreedom(design.Volumes, filter);
        }

        if (study.Paradigm is TaskParadigm)
        {
            RequireReference(designs, filters);
        }

        return filters;
    }

    internal static void RequireDegreesOfFreedom(int volumes, RunFilter filter)
    {
        if (filter.Dimensions <= FewestDegreesOfFreedom)
        {
            throw new InvalidInputException(
                Invariant(
                    $"Too few volumes for the model: a run has {volumes}, of which the mean, drift, filter, confounds and censoring take {volumes - filter.Dimensions}, and at least {FewestDegreesOfFreedom + 1} must remain."
                )
            );
        }
    }

    internal static void RequireReference(ImmutableArray<RunDesign> designs, ImmutableArray<RunFilter> filters)
    {
        if (
            !filters.Any(filter => filter.HasReference)
            || filters.Any(filter => filter is { IsPart: true, HasReference: false })
        )
        {
            throw new InvalidInputException(
                designs.All(design => design.Reference.Max() - design.Reference.Min() < 1e-9)
                    ? "The expected response does not change during the run. Check the onsets, the durations and the repetition time."
                    : "The drift terms, confounds and other conditions explain the reference away, so there is nothing to test."
            );
        }
    }

    /// <summary>The squared length of a course as it was measured. Refuses one that holds NaN or infinity.</summary>
    internal static double FinitePower(ReadOnlySpan<double> course) =>
        Simd.Dot(course, course) is var power && double.IsFinite(power)
            ? power
            : throw new InvalidInputException(
                "A voxel's course holds NaN or infinity. Leave such voxels out of the mask."
            );

    /// <summary>Whether the power that cleaning left is no more than the rounding of the power before it.</summary>
    internal static bool IsRounding(double after, double before) => after <= Rounding * Rounding * before;

    /// <summary>The denoised runs, cleaned alike, if there are any. They serve for features and never for tests.</summary>
    public CleanStudy ForFeatures(Execution execution) =>
        Study.Runs.All(run => run.Denoised is null)
            ? this
            : new(
                Study with
                {
                    Runs = [.. Study.Runs.Select(run => run with { Series = run.Denoised ?? run.Series })],
                },
                Filters,
                execution
            );

    private void Clean(int voxel, Span<float> unit)
    {
        var joined = unit.Length <= RunFilter.LongestOnStack ? stackalloc double[unit.Length] : new double[unit.Length];
        var (before, start) = (0.0, 0);
        for (var r = 0; r < Filters.Length; r++)
        {
            var stored = Study.Runs[r].Series[voxel];
            var course = joined[start..(start += stored.Length)];
            TensorPrimitives.ConvertChecked(stored, course);
            before += FinitePower(course);
            Filters[r].Clean(course);
        }

        betweenRuns.RemoveFrom(joined);
        if (Simd.Dot(joined, joined) is var after && !IsRounding(after, before))
        {
            lengths[voxel] = Math.Sqrt(after);
            TensorPrimitives.Multiply(joined, 1 / Lengths[voxel], joined);
            TensorPrimitives.ConvertChecked<double, float>(joined, unit);
        }
    }

    private double[] SeedCourse(ImmutableArray<int> seed)
    {
        var sum = new double[Series.Length];
        foreach (var voxel in seed)
        {
            TensorPrimitives.MultiplyAdd<double>(Series.Course(voxel), Lengths[voxel], sum, sum);
        }

        return Projector.Norm(sum) > 0
            ? Projector.Unit(sum)
            : throw new InvalidInputException(
                "The seed has no voxel in the mask, or no signal once drift and confounds are removed."
            );
    }
}
