using System.Collections.Concurrent;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Graphs;
using MathNet.Numerics.Distributions;

namespace FmriSvm.Imaging.Calibration;

/// <summary>How well some columns explain the sites that they explain best.</summary>
/// <param name="Score">The mean of √χ² over those sites. For one column, √χ² is about |z|.</param>
/// <param name="Chance">The score that white noise would get.</param>
/// <param name="Inflation">The median √χ² of all sites, over that of white noise.</param>
internal readonly record struct LagScore(double Score, double Chance, double Inflation)
{
    // Real noise widens a map of z by up to this factor. A wider map holds widespread activity.
    public const double LargestInflation = 1.5;

    /// <summary>Whether the score is a whole unit of z above what noise of this inflation gets.</summary>
    public bool StandsOut(double inflation) => Score > (Math.Clamp(inflation, 1, LargestInflation) * Chance) + 1;
}

/// <summary>
/// Scores shifted conditions on lightly smoothed data. Columns that explain the share e of a cleaned course with ν degrees
/// of freedom have the likelihood ratio statistic χ² = −ν ln(1 − e), which rises with their F statistic.
/// </summary>
internal sealed class LagScores
{
    // In the smoothing, a site weighs this many times as much as one of its neighbours.
    private static readonly LocalSum Smoothing = new(8);

    // The score is taken from the best sites: a share of all sites, but never fewer than a fixed number.
    private const double BestShare = 0.005;
    private const int FewestBest = 10;

    // An even sample of this many sites shows the lag as well as a whole brain does.
    private const int MostSites = 1 << 15;

    // With fewer volumes than this for each condition, as when every trial has its own name, they are pooled into one.
    private const int VolumesForACondition = 8;

    private readonly Study study;
    private readonly CleanStudy sample;
    private readonly Execution execution;
    private readonly Dictionary<(string, double), double[]> columns = [];

    // For each number of columns, the χ² of white noise at the best sites and at the median.
    private readonly ConcurrentDictionary<int, (double Top, double Middle)> ofNoise = [];

    public LagScores(Study study, Execution execution)
    {
        string[] names =
        [
            .. study
                .Runs.SelectMany(run => run.Events)
                .Select(e => e.Condition)
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];
        var pooled = study.Runs.Any(run =>
            VolumesForACondition * run.Events.DistinctBy(e => e.Condition).Count() > Math.Max(run.Series.Length, 32)
        );
        Conditions = pooled ? [""] : [.. names];
        (this.study, this.execution) = (study, execution with { Progress = null });

        var smoothed = SmoothedSample();
        var designs = DesignMatrix.Of(smoothed with { Paradigm = new TaskParadigm() }, condition =>
            pooled ? "" : condition
        );
        var noise = Autoregression.OfRuns(
            smoothed,
            designs.Select(design => new RunFilter(design.Split([]))),
            execution
        );
        sample = CleanStudy.WhitenedBy(smoothed with { Paradigm = new ModelFreeParadigm() }, noise, this.execution);
    }

    /// <summary>The conditions, or one empty name for all of them.</summary>
    public ImmutableArray<string> Conditions { get; }

    /// <summary>The score of all conditions at each shift.</summary>
    public ImmutableArray<LagScore> OfAll(ImmutableArray<double> shifts) =>
        Scores(
            [],
            [.. shifts.Select(shift => Projector.Of(Conditions.Select(condition => Column(condition, shift))).Basis)]
        );

    /// <summary>The score of what one condition, at each of its own shifts, adds to the others at theirs.</summary>
    public ImmutableArray<LagScore> OfOne(string condition, ImmutableArray<double> shifts, double shiftOfOthers)
    {
        var others = Projector.Of(Conditions.Remove(condition).Select(other => Column(other, shiftOfOthers)));
        return Scores(
            others.Basis,
            [.. shifts.Select(shift => Projector.Of([.. others.Basis, Column(condition, shift)]).Basis[others.Rank..])]
        );
    }

    private Study SmoothedSample()
    {
        var step = (study.Domain.Count + MostSites - 1) / MostSites;
        var count = (study.Domain.Count + step - 1) / step;
        TimeSeries Smoothed(TimeSeries series) =>
            TimeSeries.Create(
                count,
                series.Length,
                (k, course) => Smoothing.Of(series, study.Domain, k * step, course),
                execution
            );

        return study with
        {
            Domain = Domain.Of(Graph.Create(count, _ => [])),
            Runs = [.. study.Runs.Select(run => run with { Series = Smoothed(run.Series), Denoised = null })],
        };
    }

    /// <summary>A condition's cleaned response over the joined runs. It is zero in a run where cleaning leaves nothing of it.</summary>
    private double[] Column(string condition, double shift)
    {
        double[] InRun(Run run, RunFilter filter)
        {
            var events = run.Events.Where(e => Conditions.Length == 1 || e.Condition == condition);
            var response = Hrf.Convolve(
                events,
                run.Timing with
                {
                    StartTime = run.Timing.StartTime - shift,
                },
                run.Series.Length
            );
            var cleaned = filter.Apply([.. response]);
            return Projector.Norm(cleaned) > 1e-6 * Projector.Norm(response.AsSpan())
                ? cleaned
                : new double[cleaned.Length];
        }

        return columns.TryGetValue((condition, shift), out var known)
            ? known
            : columns[(condition, shift)] = [.. study.Runs.Zip(sample.Filters, InRun).SelectMany(part => part)];
    }

    /// <summary>Scores each basis on what the <paramref name="given"/> columns leave. Together with them, each is orthonormal.</summary>
    private ImmutableArray<LagScore> Scores(double[][] given, double[][][] bases)
    {
        // The power of the first projections, which are then taken off the span.
        static float Take(ref Span<float> projections, int count)
        {
            var power = 0f;
            foreach (var value in projections[..count])
            {
                power += value * value;
            }

            projections = projections[count..];
            return power;
        }

        void Explain(int _, Span<float> projections, Span<float> shares)
        {
            var left = Math.Max(1e-6f, 1 - Take(ref projections, given.Length));
            for (var b = 0; b < bases.Length; b++)
            {
                shares[b] = Take(ref projections, bases[b].Length) / left;
            }
        }

        var explained = sample.Series.Project(
            [(.., new([.. given, .. bases.SelectMany(basis => basis)]))],
            bases.Length,
            Explain,
            execution
        );
        return execution.Map(bases.Length, b =>
            bases[b].Length == 0
                ? default
                : Score(explained.PerVoxel(site => explained[site, b], Execution.Sequential), bases[b].Length)
        );
    }

    /// <summary>The score of some columns, from the share of each course that they explain.</summary>
    private LagScore Score(float[] explained, int rank)
    {
        var count = explained.Length;
        var best = Math.Min(count, Math.Max(FewestBest, (int)(BestShare * count)));
        var limit = MathNet.Numerics.Statistics.ArrayStatistics.OrderStatisticInplace(explained, count - best + 1);
        double RootChiSquared(float share) =>
            Math.Sqrt(-(sample.DegreesOfFreedom + 1 - (rank / 2.0)) * Math.Log(Math.Max(1 - share, 1e-6)));

        // The mean of the top share p of a sample lies near its quantile 1 − p / e.
        var (top, middle) = ofNoise.GetOrAdd(rank, _ =>
            (ChiSquared.InvCDF(rank, 1 - (best / Math.E / count)), ChiSquared.InvCDF(rank, 0.5))
        );
        return new(
            Array.FindAll(explained, share => share >= limit).Average(RootChiSquared),
            Math.Sqrt(top),
            RootChiSquared(MathNet.Numerics.Statistics.ArrayStatistics.MedianInplace(explained)) / Math.Sqrt(middle)
        );
    }
}
