using System.Runtime.InteropServices;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Preprocessing;

/// <summary>
/// Where every method starts: a study's runs, each whitened and rid of its nuisance regressors, and then joined. Every course
/// is scaled to unit length, so that the dot product of two is their correlation.
/// </summary>
public sealed class CleanStudy
{
    // A study with more volumes and more values than these packs its cleaned courses, so that it is not in memory twice.
    private const int MostPlainVolumes = 500;
    private const long MostPlainValues = 1 << 26;

    /// <summary>Packing slows only those who read one course at a time. For the others it pays from this many values on.</summary>
    internal const long MostPlainValuesInBlocks = 1 << 25;

    private readonly double[]? reference;
    private readonly Lazy<ImmutableArray<double>> z;
    private readonly Lazy<Answer> answer;

    /// <summary>
    /// Cleans a study. If it has been cleaned under the same noise with no question, that can be given to start from. The courses may
    /// overwrite <paramref name="spare"/>, those of another contrast that nothing reads any more.
    /// </summary>
    internal CleanStudy(
        Study study,
        Regression model,
        ImmutableArray<NoiseModel> noise,
        Execution execution,
        bool isReadInBlocks = false,
        CleanStudy? unasked = null,
        TimeSeries? spare = null
    )
    {
        execution.Begin("Cleaning the series");
        var filters = model.FiltersFor(noise);
        (Study, DegreesOfFreedom) = (study, model.DegreesOfFreedom);
        (Filters, var betweenRuns) = BetweenRuns.Join(filters);
        reference = study.Paradigm.HasReference
            ? Projector.Unit(Filters.Select(filter => filter.Reference).Joined())
            : null;
        var (count, volumes) = (study.Domain.Count, study.Runs.Sum(run => run.Series.Length));
        var sites = GC.AllocateUninitializedArray<SiteFit>(count);
        Action<int, Span<float>> FromData(int start, int end)
        {
            var fitted = model.Fit([.. Enumerable.Range(start, end - start)], filters).GetEnumerator();
            return (site, course) =>
            {
                fitted.MoveNext();
                (_, sites[site], var joined) = fitted.Current;
                betweenRuns.RemoveFrom(joined);
                Singles.Narrow(joined, sites[site].Length > 0 ? 1 / sites[site].Length : 0, course);
            };
        }

        var further = unasked is null ? null : FurtherCleaning.Of(unasked, model, filters, betweenRuns, UnitReference);
        var values = (long)count * volumes;
        var packs = isReadInBlocks
            ? values > MostPlainValuesInBlocks
            : volumes > MostPlainVolumes && values > MostPlainValues;
        Series = TimeSeries.InTurn(
            count,
            volumes,
            further is null ? FromData : (_, _) => (site, course) => sites[site] = further.Clean(site, course),
            packs,
            execution,
            spare
        );
        ImmutableArray<double> Each(Func<SiteFit, double> value) =>
            ImmutableCollectionsMarshal.AsImmutableArray(Series.PerVoxel(site => value(sites[site]), execution));
        (Lengths, Sites) = (Each(site => site.Length), sites);
        z = new(() =>
            Student.ZOfCorrelations(DegreesOfFreedom) is var zOf && HasReference
                ? Each(site => zOf(site.Correlation))
                : throw Regression.NoReference()
        );
        answer = new(() => model.Answer(sites, execution));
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
    public ImmutableArray<double> Lengths { get; }

    /// <summary>The residual degrees of freedom of a fit to the reference.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>Whether there is a reference, as there is for a task and for a seed.</summary>
    public bool HasReference => reference is not null;

    /// <summary>The cleaned reference, of unit length.</summary>
    public ImmutableArray<double> Reference => ImmutableCollectionsMarshal.AsImmutableArray(UnitReference);

    /// <summary>The linear model's answer under the runs' noise models, from the same pass over the data.</summary>
    public Answer Answer => answer.Value;

    /// <summary>Each site's correlation with the reference.</summary>
    public ImmutableArray<double> Correlations => Answer.Correlation;

    /// <summary>The z value of each correlation.</summary>
    public ImmutableArray<double> Z => Study.Paradigm.IsFTest ? Answer.Z : z.Value;

    internal ImmutableArray<RunFilter> Filters { get; }

    /// <summary>Each site's fit. The array must not be changed.</summary>
    internal SiteFit[] Sites { get; }

    /// <summary>Where a run's volumes lie in the joined courses.</summary>
    internal Range VolumesOf(int run)
    {
        var start = Study.Runs.Take(run).Sum(earlier => earlier.Series.Length);
        return start..(start + Study.Runs[run].Series.Length);
    }

    /// <summary><see cref="Reference"/> as an array, which must not be changed.</summary>
    internal double[] UnitReference => reference ?? throw Regression.NoReference();

    /// <summary>The study without its nuisance regressors, and not whitened, as the papers have it.</summary>
    public static CleanStudy Of(Study study, Execution execution) =>
        WhitenedBy(study, [.. study.Runs.Select(_ => NoiseModel.White)], execution);

    /// <summary>The same; a task's runs are also whitened, each by the autoregressive model of its typical voxel.</summary>
    public static CleanStudy Whitened(Study study, Execution execution) =>
        study.Paradigm.IsTask && Regression.Of(study) is var model
            ? new(study, model, FittedNoise.Of(study, model.Filters, execution).OfRuns, execution)
            : Of(study, execution);

    /// <summary>The study cleaned under a given noise model for each run.</summary>
    public static CleanStudy WhitenedBy(Study study, ImmutableArray<NoiseModel> noise, Execution execution)
    {
        Require.Count(noise.Length, study.Runs.Length, "noise models", "runs");
        return new(study, Regression.Of(study), noise, execution);
    }

    /// <summary>The denoised runs, cleaned alike, if there are any. They serve for features and never for tests.</summary>
    public CleanStudy ForFeatures(Execution execution) =>
        Study.Runs.All(run => run.Denoised is null)
            ? this
            : WhitenedBy(
                Study with
                {
                    Runs = [.. Study.Runs.Select(run => run with { Series = run.Denoised ?? run.Series })],
                },
                Noise,
                execution
            );
}
