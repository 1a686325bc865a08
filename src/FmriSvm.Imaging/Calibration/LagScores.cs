using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Learning.Graphs;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Imaging.Calibration;

/// <summary>
/// Scores shifted conditions on lightly smoothed data. Columns that explain the share e of a cleaned course with ν degrees
/// of freedom have the likelihood ratio statistic χ² = −ν ln(1 − e), which rises with their F statistic. The score is the mean
/// of √χ² over the sites that they explain best. For one column, √χ² is about |z|.
/// </summary>
internal sealed class LagScores
{
    // In the smoothing, a site weighs this many times as much as one of its neighbours.
    private static readonly LocalSum Smoothing = new(8);

    // The score is taken from the best sites: a share of all sites, but never fewer than a fixed number.
    private const double BestShare = 0.005;
    private const int FewestBest = 10;

    // An even sample of this many sites shows the lag as well as a whole brain does.
    private const int MostSites = 1 << 13;

    // With fewer volumes than this for each condition, as when every trial has its own name, they are pooled into one.
    private const int VolumesForACondition = 8;

    private readonly Study study;
    private readonly CleanStudy sample;
    private readonly Execution execution;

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
        Conditions = pooled ? [null] : [.. names];
        (this.study, this.execution) = (study, execution with { Progress = null });

        var smoothed = SmoothedSample();
        var designs = DesignMatrix.Of(smoothed with { Paradigm = new TaskParadigm() }, condition =>
            pooled ? "" : condition
        );
        var noise = FittedNoise.Of(smoothed, [.. designs.Select(design => new RunFilter(design.Split([])))], execution);
        sample = CleanStudy.WhitenedBy(
            smoothed with
            {
                Paradigm = new ModelFreeParadigm(),
            },
            noise.OfRuns,
            this.execution
        );
    }

    /// <summary>The conditions, or one null for all of them together.</summary>
    public ImmutableArray<string?> Conditions { get; }

    /// <summary>The expected response to a run's events of one condition, or to all, if they came some seconds later.</summary>
    public static double[] Response(Run run, string? condition, double shift) =>
        [
            .. Hrf.Convolve(
                run.Events.Where(e => (condition ?? e.Condition) == e.Condition),
                run.Timing with
                {
                    StartTime = run.Timing.StartTime - shift,
                },
                run.Series.Length
            ),
        ];

    /// <summary>The score of all conditions together, at each shift.</summary>
    public ImmutableArray<double> At(ImmutableArray<double> shifts) =>
        Scores([.. shifts.Select(shift => Conditions.Select(condition => Column(condition, shift)))]);

    /// <summary>The scores of made-up designs, each at every one of <see cref="Surrogates.Shifts"/>. Such a design has a surrogate for each condition.</summary>
    public ImmutableArray<double> OfSurrogates(int count)
    {
        double[][] Draw(string? condition, int k) =>
            Surrogates.Draw(
                sample,
                [.. study.Runs.Zip(sample.Filters, (run, filter) => filter.Centred(Response(run, condition, 0)))],
                count,
                seed: (ulong)k,
                Surrogates.Shifts
            );
        var drawn = execution.Map(Conditions.Length, k => Draw(Conditions[k], k));
        return Scores([.. drawn[0].Select((_, k) => drawn.Select(columns => columns[k]))]);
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
    private double[] Column(string? condition, double shift)
    {
        double[] InRun(Run run, RunFilter filter)
        {
            var response = Response(run, condition, shift);
            var cleaned = filter.Apply([.. response]);
            return Projector.Norm(cleaned) > 1e-6 * Projector.Norm(response) ? cleaned : new double[cleaned.Length];
        }

        return study.Runs.Zip(sample.Filters, InRun).Joined();
    }

    /// <summary>The score of each set of columns.</summary>
    private ImmutableArray<double> Scores(IEnumerable<double[]>[] designs)
    {
        var bases = execution.Map(designs.Length, k => Projector.Of(designs[k]).Basis);
        void Explain(int _, Span<float> projections, Span<float> shares)
        {
            for (int b = 0, k = 0; b < bases.Length; b++)
            {
                var share = 0f;
                for (var end = k + bases[b].Length; k < end; k++)
                {
                    share += projections[k] * projections[k];
                }

                shares[b] = share;
            }
        }

        var explained = sample.Series.Project(
            [(.., new([.. bases.SelectMany(basis => basis)]))],
            bases.Length,
            Explain,
            execution
        );
        return execution.Map(bases.Length, b =>
            Score(explained.PerVoxel(site => explained[site, b], Execution.Sequential), bases[b].Length)
        );
    }

    /// <summary>The score of some columns, from the share of each course that they explain.</summary>
    private double Score(float[] explained, int rank)
    {
        var best = Math.Min(explained.Length, Math.Max(FewestBest, (int)(BestShare * explained.Length)));
        var limit = Selection.At<float>(explained, explained.Length - best);
        double RootChiSquared(float share) =>
            Math.Sqrt(-Math.Max(1, sample.DegreesOfFreedom + 1 - (rank / 2.0)) * Math.Log(Math.Max(1 - share, 1e-6)));
        return Array.FindAll(explained, share => share >= limit).Average(RootChiSquared);
    }
}
