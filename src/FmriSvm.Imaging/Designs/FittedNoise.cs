using FmriSvm.Imaging.Series;
using MathNet.Numerics.LinearAlgebra;

namespace FmriSvm.Imaging.Designs;

/// <summary>Sites whose noise is alike, with the model of that noise in each run.</summary>
internal sealed record NoiseClass(int[] Sites, ImmutableArray<NoiseModel> Runs);

/// <summary>
/// A study's noise: one model for each run as a whole, and one for each site. Noise is far slower in grey matter and in vessels
/// than elsewhere, so z is valid only under a site's own model.
/// </summary>
internal sealed class FittedNoise(ImmutableArray<NoiseModel> ofRuns, Func<ImmutableArray<NoiseClass>> classify)
{
    // A volume is predicted from those of so many seconds before it.
    private const double Memory = 8;
    private const int LargestOrder = 24;

    // In a short run, the errors of further coefficients make z worse than it is without them. So each must be paid for with
    // degrees of freedom, beyond a reserve. Only those that span the last two seconds come cheaper.
    private const int ReservedDimensions = 30;
    private const int DimensionsForACoefficient = 12;
    private const double ShortMemory = 2;
    private const int DimensionsWithinShortMemory = 8;

    // Sites whose angles round to the same multiples of a step share one model, and so one whitened design. The step grows
    // until there are no more classes than these.
    private const double FinestStep = 0.04;
    private const int MostClasses = 512;

    // The most sites of one parallel task.
    private const int TaskSites = 4096;

    private readonly Lazy<ImmutableArray<NoiseClass>> classes = new(classify);

    /// <summary>The model of each run's typical site.</summary>
    public ImmutableArray<NoiseModel> OfRuns => ofRuns;

    /// <summary>Every site, in the class of its own noise.</summary>
    public ImmutableArray<NoiseClass> Classes => classes.Value;

    /// <summary>The same with large classes cut up, so that threads can share the work evenly.</summary>
    public NoiseClass[] Tasks() =>
        [.. Classes.SelectMany(alike => alike.Sites.Chunk(TaskSites), (alike, sites) => alike with { Sites = sites })];

    /// <summary>The same given model at every site of a run.</summary>
    public static FittedNoise Uniform(Study study, ImmutableArray<NoiseModel> ofRuns) =>
        new(ofRuns, () => [new([.. Enumerable.Range(0, study.Domain.Count)], ofRuns)]);

    /// <summary>White noise everywhere.</summary>
    public static FittedNoise White(Study study) => Uniform(study, [.. study.Runs.Select(_ => NoiseModel.White)]);

    /// <summary>Fits autoregressive noise to what the runs' filters for white noise leave.</summary>
    public static FittedNoise Of(Study study, IReadOnlyList<RunFilter> plain, Execution execution)
    {
        // A resting run has lost its high frequencies, and what is left cannot fix more than one coefficient.
        var order =
            study.Paradigm is SeedParadigm || study.Drift.LowPassHertz is not null
                ? 1
                : Order(study.Runs.Min(run => run.Timing.RepetitionTime), plain.Min(filter => filter.Dimensions));
        Autoregression[] runs =
        [
            .. study.Runs.Zip(plain, (run, filter) => Autoregression.Of(run.Series, filter, order, execution)),
        ];
        return new([.. runs.Select(run => Autoregression.ToNoise(run.Typical))], () => Classify(runs, execution));
    }

    private static int Order(double repetitionTime, int dimensions)
    {
        int Spanning(double seconds) => (int)Math.Min(LargestOrder, Math.Ceiling(seconds / repetitionTime));
        var afforded = Math.Max(
            (dimensions - ReservedDimensions) / DimensionsForACoefficient,
            Math.Min(Spanning(ShortMemory), dimensions / DimensionsWithinShortMemory)
        );
        return Math.Clamp(afforded, 1, Spanning(Memory));
    }

    /// <summary>
    /// A site's noise is a property of its tissue, so its departure from the typical angles is averaged over the runs. That
    /// estimate still has an error, and whitening by errors multiplies the false alarms. So along each principal axis of the
    /// departures, only the share of their variance that is not error is kept.
    /// </summary>
    private static ImmutableArray<NoiseClass> Classify(Autoregression[] runs, Execution execution)
    {
        var (count, order, total) = (
            runs[0].Angles.VoxelCount,
            runs[0].Angles.Length,
            runs.Sum(run => (double)run.Dimensions)
        );
        void Depart(int site, Span<float> departure)
        {
            foreach (var run in runs)
            {
                for (var j = 0; j < order; j++)
                {
                    departure[j] += (float)(run.Dimensions / total * (run.Angles[site][j] - run.Typical[j]));
                }
            }
        }

        var departures = TimeSeries.Create(count, order, Depart, execution);
        var error = runs.Select(run => Math.Pow(run.Dimensions / total, 2) * run.Error).Aggregate((a, b) => a + b);
        var (axes, kept) = PrincipalAxes(departures, error, execution);
        var scores = departures.Project(.., [.. axes.Zip(kept, (axis, share) => (share * axis).ToArray())], execution);
        for (var step = FinestStep; ; step *= 1.25)
        {
            int Level(int site, int axis) => (int)Math.Round(scores[site][axis] / step);

            // The levels are the digits of one number. It may wrap round, which still keeps a few hundred cells apart.
            long Cell(int site)
            {
                var cell = 0L;
                for (var axis = 0; axis < order; axis++)
                {
                    cell = unchecked((257 * cell) + Level(site, axis));
                }

                return cell;
            }

            var cells = scores.PerVoxel(Cell, execution);
            if (cells.Distinct().Skip(MostClasses).Any())
            {
                continue;
            }

            NoiseClass Class(int[] sites)
            {
                var departure = axes.Select((axis, k) => step * Level(sites[0], k) * axis).Aggregate((a, b) => a + b);
                return new(
                    sites,
                    [.. runs.Select(run => Autoregression.ToNoise(run.Typical.Zip(departure, (a, b) => a + b)))]
                );
            }

            return [.. Enumerable.Range(0, count).GroupBy(site => cells[site]).Select(sites => Class([.. sites]))];
        }
    }

    /// <summary>The axes, and along each the share of the variance that is not error.</summary>
    private static (Vector<double>[] Axes, double[] Kept) PrincipalAxes(
        TimeSeries departures,
        Matrix<double> error,
        Execution execution
    )
    {
        var sums = Learning.LinearAlgebra.Products.Gram(
            departures.Length,
            departures.VoxelCount,
            (site, values) => System.Numerics.Tensors.TensorPrimitives.ConvertChecked(departures[site], values),
            execution
        );
        var pairs = Learning.LinearAlgebra.SymmetricEigen.Of(sums, execution);
        var axes = Array.ConvertAll(pairs.Vectors.Columns, CreateVector.DenseOfArray);
        double Kept(Vector<double> axis, double sum) =>
            sum > 0 ? Math.Max(0, 1 - (axis * error * axis * departures.VoxelCount / sum)) : 0;
        return (axes, [.. axes.Zip(pairs.Values, Kept)]);
    }
}
