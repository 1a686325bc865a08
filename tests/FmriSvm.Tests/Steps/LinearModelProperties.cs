using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Distributions;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;
using static FmriSvm.Tests.Steps.LeastSquares;

namespace FmriSvm.Tests.Steps;

/// <summary>The laws of design matrices and of the linear model. A network's edges stand for events: an onset, a duration and a height.</summary>
[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class LinearModelProperties
{
    private const string A = DesignMatrix.Regressor;

    [Property]
    public void A_conditions_column_is_the_sum_of_its_events_responses_in_any_order(
        Scan scan,
        Network network,
        Reordering order
    )
    {
        var events = Events(network);
        var design = Design(scan, [.. order.Of(events.Length).Select(k => events[k])]);

        // SPM's response, integrated over a boxcar and scaled so that a long block rises to 1.
        static double Area(double t) =>
            Math.Clamp(t, 0, 32) is var s ? Gamma.CDF(6, 1, s) - (Gamma.CDF(16, 1, s) / 6) : 0;
        Assert.Equal(events.Select(e => e.Condition).Distinct().Order(), design.Names.Order());
        Assert.All(events.GroupBy(e => e.Condition), condition =>
            Assert.Equal(
                Enumerable
                    .Range(0, scan.Volumes)
                    .Select(n =>
                        condition.Sum(e =>
                            e.Amplitude * (Area((2 * n) - e.Onset) - Area((2 * n) - e.Onset - e.Duration)) / Area(32)
                        )
                    ),
                design[condition.Key],
                Within(1e-10)
            )
        );
    }

    [Property]
    public void Moving_the_events_and_the_clock_alike_changes_no_column(Scan scan, Network network, Scale seconds)
    {
        var events = Events(network);
        var moved = Design(
            scan,
            [.. events.Select(e => e with { Onset = e.Onset + seconds.Factor })],
            start: seconds.Factor
        );

        Assert.All(moved.Names, name => Assert.Equal(Design(scan, events)[name], moved[name], Within(1e-10)));
    }

    [Property]
    public void The_nuisance_is_every_cosine_slower_than_the_cut_off_and_then_the_confounds(Scan scan, Fraction share)
    {
        var (cutoff, n) = (20.25 + (128 * share.Value), scan.Volumes);
        var nuisance = DesignMatrix
            .Of(scan.Study with { Drift = new(DriftModel.Cosine, cutoff) })[0]
            .AddNuisance(scan.Reference)
            .Nuisance;

        Assert.Equal(1 + (int)(4 * n / cutoff) + 2, nuisance.Length);
        Assert.All(nuisance[..^2], (cosine, k) =>
            Assert.Equal(
                Enumerable.Range(0, n).Select(t => Math.Cos(Math.PI * k * (t + 0.5) / n)),
                cosine,
                Within(1e-12)
            )
        );
        Assert.Equal([.. scan.Confound, .. scan.Reference], nuisance[^2..].SelectMany(column => column));
    }

    [Property]
    public void A_contrasts_effect_and_variance_are_those_of_generalised_least_squares(
        Scan scan,
        Fraction fraction,
        Scale weight
    )
    {
        var rho = fraction.Value - 0.3;
        var (fit, _) = Fit(scan.Study, scan, rho).TTest(Contrast.Of((A, 1), ("b", -weight.Factor)), One);
        var cleaner = Cleaner(scan, rho);
        var x = cleaner * MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseOfColumnArrays(scan.Reference, B(scan));
        var (inverse, c) = (x.TransposeThisAndMultiply(x).Inverse(), new[] { 1, -weight.Factor });

        Assert.All(scan.Courses, (course, v) =>
        {
            var y = cleaner.Times(course);
            var beta = inverse * x.TransposeThisAndMultiply(y);
            var perCent = 100 / course.Where((_, t) => !scan.Censored.Contains(t)).Average();
            var variance =
                Math.Pow(perCent * (y - (x * beta)).L2Norm(), 2)
                / (Dimensions(scan) - 2)
                * PlainKernel.Dot(c, inverse.Times(c));
            Assert.Equal(perCent * PlainKernel.Dot(c, beta), fit.Effect[v], 1e-5);
            Assert.Equal(variance, fit.Variance[v], 1e-5 * (1 + variance));
        });
    }

    [Property]
    public void F_compares_the_residuals_with_and_without_the_tested_columns_whatever_contrasts_span_them(
        Scan scan,
        Fraction fraction,
        Scale weight
    )
    {
        var (rho, n) = (fraction.Value - 0.3, Dimensions(scan) - 2);
        var (f, z) = Fit(scan.Study, scan, rho)
            .FTest([Contrast.Of((A, 1), ("b", weight.Factor)), Contrast.Of(("b", -1)), Contrast.Of((A, 2))], One);
        var (reduced, full) = (Cleaner(scan, rho), Cleaner(scan, rho, scan.Reference, B(scan)));

        Assert.All(scan.Courses, (course, v) =>
        {
            var (without, with) = (
                Math.Pow(reduced.Times(course).L2Norm(), 2),
                Math.Pow(full.Times(course).L2Norm(), 2)
            );
            var expected = without < 1e-12 ? 0 : (without - with) / 2 / (with / n);
            Assert.Equal(expected, f[v], 1e-7 * (1 + expected));

            // With two degrees of freedom in the numerator, the upper tail is (1 + 2F / n)^(−n / 2).
            Assert.Equal(-n / 2.0 * Math.Log(1 + (2 * expected / n)), Math.Log(Normal.CDF(0, 1, -z[v])), 1e-5);
        });
    }

    [Property]
    public void One_contrasts_F_is_its_t_squared_also_over_two_runs(Scan scan, Scale weight, bool twoRuns)
    {
        var study = scan.Study with
        {
            Runs = twoRuns ? [scan.Run, scan.Rescaled(2).Runs[0] with { Censored = [] }] : [scan.Run],
        };
        var (model, contrast) = (Fit(study, scan, 0.25), Contrast.Of((A, weight.Factor), ("b", -1)));
        var fit = model.TTest(contrast, One).Fit;

        Assert.All(model.FTest([contrast], One).F, (f, v) =>
            Assert.Equal(f * fit.Variance[v], fit.Effect[v] * fit.Effect[v], 1e-7)
        );
    }

    [Property]
    public void Z_ignores_the_units_of_data_and_contrast_and_the_order_of_voxels_and_follows_the_contrasts_sign(
        Scan scan,
        Scale unit,
        Scale weight,
        AxisChange change
    )
    {
        ImmutableArray<double> Z(Study study, double factor) =>
            LinearModel
                .Fit(study, [DesignMatrix.Of(study)[0].Add("b", B(scan))], One)
                .TTest(Contrast.Of((A, factor), ("b", -factor)), One)
                .Z;
        var (turned, sources) = scan.Turned(change);
        var z = Z(scan.Study, 1);

        Assert.Equal(sources.Select(v => -z[v]), Z(turned.Rescaled(unit.Factor), -weight.Factor), Within(1e-7));
    }

    private static double[] B(Scan scan) => [.. scan.Confound.Select((_, t) => Math.Sin(1.7 * t))];

    private static LinearModel Fit(Study study, Scan scan, double rho) =>
        LinearModel.Fit(
            study,
            [.. DesignMatrix.Of(study).Select(design => design.Add("b", B(scan)))],
            [.. study.Runs.Select(_ => new AutoregressiveNoise(rho))],
            One
        );

    private static TaskEvent[] Events(Network network) =>
        [
            new(1, 4, "c0"),
            .. network
                .Edges.Take(8)
                .Select(edge => new TaskEvent(edge.I - 0.5, edge.J - edge.I, $"c{edge.J % 3}", edge.Weight)),
        ];

    private static DesignMatrix Design(Scan scan, TaskEvent[] events, double start = 0) =>
        DesignMatrix.Of(
            scan.Study with
            {
                Runs = [scan.Run with { Regressor = [], Events = [.. events], Timing = new(2, start) }],
            }
        )[0];
}
