using System.Numerics.Tensors;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.LinearAlgebra;
using MathNet.Numerics;

namespace FmriSvm.Imaging.Statistics;

/// <summary>
/// One fit of every site to the design matrices, which then answers any contrast without reading the data again. For each
/// run it keeps u = Qᵀy and the residual power ‖y − Qu‖², where y is the cleaned course and Q an orthonormal basis of the
/// cleaned named columns. What a contrast tests is shared by the runs, and every other coefficient is each run's own.
/// </summary>
public sealed class LinearModel
{
    private readonly Study study;
    private readonly ImmutableArray<RunFit> runs;

    private LinearModel(Study study, ImmutableArray<RunFit> runs) => (this.study, this.runs) = (study, runs);

    /// <summary>Fits a design matrix to each run, whitened by one AR(1) coefficient: the median over its sites' residuals.</summary>
    public static LinearModel Fit(Study study, ImmutableArray<DesignMatrix> designs, Execution execution)
    {
        RequireFitting(study, designs);
        return Fit(
            study,
            designs,
            [
                .. designs.Zip(study.Runs, (design, run) =>
                    new RunFilter(design.Split([]).Others).MedianAutoregression(run.Series, execution)
                ),
            ],
            execution
        );
    }

    /// <summary>Fits a design matrix to each run under a given noise model.</summary>
    public static LinearModel Fit(
        Study study,
        ImmutableArray<DesignMatrix> designs,
        ImmutableArray<NoiseModel> noise,
        Execution execution
    )
    {
        RequireFitting(study, designs);
        Require.Count(noise.Length, designs.Length, "noise models", "runs");
        execution.Begin("Fitting the linear model");
        return new(
            study,
            [.. designs.Select((design, r) => new RunFit(study.Runs[r].Series, design, noise[r], execution))]
        );
    }

    /// <summary>The contrast's effect cᵀβ at each site with its variance, and the z of its t test.</summary>
    public (VoxelFit Fit, ImmutableArray<double> Z) TTest(Contrast contrast, Execution execution)
    {
        contrast.RequireColumns(runs.Select(run => run.Design));
        ImmutableArray<RunFilter> filters = [.. runs.Select(run => new RunFilter(run.Design.For(contrast), run.Noise))];
        CleanStudy.RequireReference([.. runs.Select(run => run.Design.For(contrast))], filters);
        var parts = Decompose(filters, [.. filters.Select(filter => new[] { filter.Reference })], execution);
        ImmutableArray<double> r =
        [
            .. parts.Sites.Select(site => site.Power > 0 ? site.First / Math.Sqrt(site.Power) : 0),
        ];
        return (
            VoxelFit.OfTask(study, filters, r, [.. parts.Sites.Select(site => Math.Sqrt(site.Power))], execution),
            [.. study.Runs[0].Series.PerVoxel(v => Student.ZOfCorrelation(r[v], parts.DegreesOfFreedom), execution)]
        );
    }

    /// <summary>Whether any of the contrasts differs from zero: F at each site, and the z with the same upper tail.</summary>
    public (ImmutableArray<double> F, ImmutableArray<double> Z) FTest(
        ImmutableArray<Contrast> contrasts,
        Execution execution
    )
    {
        Require.AtLeast(contrasts.Length, 1, "The number of contrasts");
        foreach (var contrast in contrasts)
        {
            contrast.RequireColumns(runs.Select(run => run.Design));
        }

        var split = runs.Select(run => run.Design.Split(contrasts)).ToArray();
        ImmutableArray<RunFilter> filters =
        [
            .. split.Select((design, r) => new RunFilter(design.Others, runs[r].Noise)),
        ];
        var parts = Decompose(
            filters,
            [
                .. split.Select(
                    (design, r) =>
                        Array.ConvertAll(design.Tested, column =>
                            new RunFilter(design.Others with { Reference = column }, runs[r].Noise).Reference
                        )
                ),
            ],
            execution
        );
        if (parts.Rank < split[0].Tested.Length)
        {
            throw new InvalidInputException(
                "An F test needs runs in which each of its contrasts can be estimated. Here the conditions of one lie in different runs, or the drift terms, confounds and other conditions explain it away."
            );
        }

        var (k, n) = (parts.Rank, parts.DegreesOfFreedom);
        var unexplained = Array.ConvertAll(parts.Sites, site =>
            site.Power > 0 ? Math.Clamp(1 - (site.Explained / site.Power), 1e-14, 1) : 1
        );
        return (
            [.. unexplained.Select(share => (1 - share) / share * n / k)],
            [
                .. study
                    .Runs[0]
                    .Series.PerVoxel(
                        v => Student.ZOfTail(SpecialFunctions.BetaRegularized(n / 2.0, k / 2.0, unexplained[v])),
                        execution
                    ),
            ]
        );
    }

    private static void RequireFitting(Study study, ImmutableArray<DesignMatrix> designs)
    {
        StudyChecks.RequireConsistent(study);
        Require.Count(designs.Length, study.Runs.Length, "design matrices", "runs");
        foreach (var (design, run) in designs.Zip(study.Runs))
        {
            Require.Count(design.Volumes, run.Series.Length, "rows in a design matrix", "volumes");
            CleanStudy.RequireDegreesOfFreedom(design.Volumes, new RunFilter(design.Split([]).Others));
        }
    }

    /// <summary>
    /// For each site: the power of its course once all but the tested columns are removed, the part of it that those columns
    /// explain with coefficients shared by the runs, and its coordinate along the first of them.
    /// </summary>
    /// <param name="filters">For each run, the filter that removes all but the tested columns.</param>
    /// <param name="tested">For each run, the tested columns after that filter.</param>
    /// <param name="execution">The threads.</param>
    private ((double Power, double Explained, double First)[] Sites, int Rank, int DegreesOfFreedom) Decompose(
        ImmutableArray<RunFilter> filters,
        double[][][] tested,
        Execution execution
    )
    {
        // Every tested column lies in the span of its run's Q, so all of this can be done in the coordinates u.
        double[][][] local = [.. runs.Select((run, r) => Array.ConvertAll(tested[r], run.CoordinatesOf))];
        var own = Array.ConvertAll(local, columns => Projector.Of(columns).Basis);
        var shared = Projector.Of(tested[0].Select((_, j) => local.SelectMany(columns => columns[j]).ToArray())).Basis;
        var width = runs.Sum(run => run.Rank);
        var sites = study
            .Runs[0]
            .Series.PerVoxel(
                site =>
                {
                    var joined = width <= RunFilter.LongestOnStack ? stackalloc double[width] : new double[width];
                    var (power, start) = (0.0, 0);
                    for (var r = 0; r < runs.Length; r++)
                    {
                        var u = runs[r].Coordinates(site);
                        u.CopyTo(joined[start..]);
                        start += u.Length;
                        power += runs[r].Residual(site) + SquaredProjection(own[r], u);
                    }

                    return (
                        power,
                        SquaredProjection(shared, joined),
                        shared is [var first, ..] ? Simd.Dot(first, joined) : 0
                    );
                },
                execution
            );
        return (sites, shared.Length, filters.Sum(filter => filter.Dimensions) - shared.Length);
    }

    private static double SquaredProjection(double[][] basis, ReadOnlySpan<double> u)
    {
        var sum = 0.0;
        foreach (var direction in basis)
        {
            sum += Math.Pow(Simd.Dot(direction, u), 2);
        }

        return sum;
    }

    /// <summary>u and the residual power of every site in one run.</summary>
    private sealed class RunFit
    {
        private readonly double[][] basis;

        // For each site, u followed by the residual power.
        private readonly double[][] sites;

        public RunFit(TimeSeries series, DesignMatrix design, NoiseModel noise, Execution execution)
        {
            (Design, Noise) = (design, noise);
            var (named, others) = design.Split();
            var filter = new RunFilter(others, noise);
            var projector = Projector.Of(
                named.Select(column => new RunFilter(others with { Reference = column }, noise).Reference)
            );
            basis = projector.Basis;
            sites = series.PerVoxel(
                site =>
                {
                    var course =
                        series.Length <= RunFilter.LongestOnStack
                            ? stackalloc double[series.Length]
                            : new double[series.Length];
                    TensorPrimitives.ConvertChecked(series[site], course);
                    var (before, fit) = (CleanStudy.FinitePower(course), new double[Rank + 1]);
                    filter.Clean(course);
                    if (!CleanStudy.IsRounding(Simd.Dot(course, course), before))
                    {
                        Simd.Dots(basis, course, fit.AsSpan(0, Rank));
                        projector.RemoveFrom(course);
                        fit[Rank] = Simd.Dot(course, course);
                    }

                    return fit;
                },
                execution
            );
        }

        public DesignMatrix Design { get; }

        public NoiseModel Noise { get; }

        public int Rank => basis.Length;

        public ReadOnlySpan<double> Coordinates(int site) => sites[site].AsSpan(0, Rank);

        public double Residual(int site) => sites[site][Rank];

        public double[] CoordinatesOf(double[] course) =>
            Array.ConvertAll(basis, direction => Simd.Dot(direction, course));
    }
}
