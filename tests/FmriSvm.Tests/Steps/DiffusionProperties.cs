using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Series;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Machines;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Steps;

[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class DiffusionProperties
{
    [Property]
    public void No_step_takes_a_value_outside_the_range_of_itself_and_its_neighbours(
        Scan scan,
        Scale sigma,
        bool estimated
    )
    {
        var states = States(scan, new() { Sigma = estimated ? null : sigma.Factor, Steps = 5 }, series =>
            T(scan, series)
        );

        Assert.Equal(6, states.Count);
        Assert.All(states.Zip(states.Skip(1)), step =>
            Assert.All(step.Second, (course, v) => Assert.All(course, (value, t) =>
                {
                    double[] before = [step.First[v][t], .. Faces(scan, v).Select(w => step.First[w][t])];
                    Assert.InRange(value, before.Min() - 1e-5, before.Max() + 1e-5);
                }))
        );
    }

    [Property]
    public void A_step_is_equation_12_with_Tukeys_biweight_on_the_centred_series(Scan scan, Scale scale, bool estimated)
    {
        double[] score = [.. scan.Voxels.Select(voxel => Math.Round(4 * voxel.Noise[0]) / 4)];
        double[] gaps =
        [
            .. from v in Enumerable.Range(0, scan.Count)
            from w in Faces(scan, v)
            where v < w
            select Math.Abs(score[v] - score[w]),
        ];
        var robust = gaps.Length == 0 ? 0 : 1.4826 * gaps.Select(gap => Math.Abs(gap - gaps.Median())).Median();
        var sigma = estimated ? scale.Factor * robust : scale.Factor;
        double G(double d) =>
            d == 0 ? 1
            : d * d <= 5 * sigma * sigma ? Math.Pow(1 - (d * d / (5 * sigma * sigma)), 2)
            : 0;
        var x = Centred(scan);

        var states = States(
            scan,
            new()
            {
                Sigma = estimated ? null : sigma,
                SigmaFactor = scale.Factor,
                Steps = 1,
            },
            _ => [.. score]
        );

        Assert.Equal(robust, RobustDiffusion.RobustScale([.. score], scan.Mask.FaceNeighbours), 1e-12);
        Assert.All(states[1], (course, v) =>
            Assert.Equal(
                x[v]
                    .Select(
                        (own, t) =>
                            own
                            + Faces(scan, v)
                                .Select(w => G(score[w] - score[v]) * (x[w][t] - own))
                                .DefaultIfEmpty()
                                .Average()
                    ),
                course,
                Within(1e-4)
            )
        );
    }

    [Property]
    public void Diffusion_stops_at_the_first_step_that_changes_less_than_the_given_share(Scan scan, Fraction fraction)
    {
        var (diffusion, share) = (new RobustDiffusion { Sigma = 2, Steps = 8 }, fraction.Value / 2);
        var states = States(scan, diffusion, series => T(scan, series))
            .ConvertAll(state => state.SelectMany(course => course).ToArray());
        var expected = Enumerable
            .Range(1, 8)
            .FirstOrDefault(
                step =>
                    states[step].Zip(states[step - 1], (a, b) => Math.Abs(a - b)).Sum()
                    < share * states[0].Sum(Math.Abs),
                8
            );

        Assert.Equal(
            expected,
            (diffusion with { StopBelow = share })
                .Run(scan.Run.Series, scan.Mask.FaceNeighbours, series => T(scan, series), One)
                .Steps
        );
    }

    [Property]
    public void RADSPM_ignores_the_unit_and_the_axes(Scan scan, Scale unit, AxisChange change)
    {
        ImmutableArray<double> Scores(Scan any, double factor) =>
            new RobustDiffusion { Sigma = 2, Steps = 3 }
                .Run(any.Rescaled(factor).Runs[0].Series, any.Mask.FaceNeighbours, series => T(scan, series), One)
                .Scores;
        var ((turned, sources), scores) = (scan.Turned(change), Scores(scan, 1));

        Assert.Equal(sources.Select(v => scores[v]), Scores(turned, unit.Factor), Within(1e-3));
    }

    [Property]
    public void RADSPMs_score_is_the_t_of_Pearsons_r(Scan scan)
    {
        var r = scan.Courses.Select(course =>
            course.Distinct().Count() > 1 ? Correlation.Pearson(course, scan.Reference) : 0
        );

        Assert.Equal(
            r.Select(value => value * Math.Sqrt((scan.Volumes - 2) / (1 - (value * value)))),
            T(scan, Scan.SeriesOf(Centred(scan))),
            Within(1e-4)
        );
    }

    [Property]
    public void DOCSVMs_score_is_the_signed_root_of_the_fall_from_the_peak_with_the_spread_of_t_in_any_unit(
        Scan scan,
        Fraction nu,
        Scale unit
    )
    {
        double[] t = [.. scan.Voxels.Select((voxel, v) => voxel.Noise[0] + (v * v / 64.0))];
        var y = OneClass(new([.. t.Select(value => new[] { value })]), 1 / (2 * t.PopulationVariance()), nu.Value);
        var scores = DiffusionScores.Docsvm([.. t.Select(value => (unit.Factor * value) + 5)], nu.Value, One).Scores;
        if (y.Max() - y.Min() < 1e-3)
        {
            // Every value is on the boundary, so there is no peak to fall from.
            return;
        }

        Assert.Equal(t.PopulationStandardDeviation(), scores.PopulationStandardDeviation() / unit.Factor, 1e-9);
        Assert.Equal(
            y.Select(value => (y.Max() - value) / (y.Max() - y.Min())),
            scores.Select(score => Math.Pow(score / scores.Max(Math.Abs), 2)),
            Within(5e-3)
        );
        Assert.Equal(
            scores.Select(Math.Sign).Order(),
            t.Index().OrderBy(value => value.Item).Select(value => Math.Sign(scores[value.Index]))
        );
    }

    [Property]
    public void DOCSVMs_printed_score_is_minus_the_decision_value_on_the_courses_in_any_unit(
        Scan scan,
        Fraction nu,
        Scale unit
    )
    {
        var x = new Cloud(Centred(scan));
        var power = x.Rows.Average(course => PlainKernel.Dot(course, course));
        var scores = DiffusionScores
            .DocsvmAsPrinted(Scan.SeriesOf(x.Map((value, _) => unit.Factor * value).Rows), nu.Value, One)
            .Scores;

        Assert.Equal(OneClass(x, power > 0 ? 1 / power : 1, nu.Value).Select(y => -y), scores, Within(5e-3));
    }

    private static ImmutableArray<double> T(Scan scan, TimeSeries series) =>
        DiffusionScores.Radspm(series, [.. scan.Reference], scan.Volumes - 2, One);

    private static double[][] Centred(Scan scan) =>
        [.. scan.Courses.Select(course => course.Select(x => x - course.Average()).ToArray())];

    private static IEnumerable<int> Faces(Scan scan, int v) => scan.Around(v).Where(w => scan.Steps(v, w) == 1);

    private static double[] OneClass(Cloud cloud, double gamma, double nu) =>
        [
            .. Svm.TrainOneClass(cloud.Points, new RbfKernel(gamma), nu, new() { Tolerance = 1e-9 }, One)
                .Model.Predict(cloud.Points, One)
                .Select(p => p.DecisionValues[0]),
        ];

    /// <summary>The courses before the first step and after each.</summary>
    private static List<double[][]> States(
        Scan scan,
        RobustDiffusion diffusion,
        Func<TimeSeries, ImmutableArray<double>> score
    )
    {
        List<double[][]> states = [];
        diffusion.Run(
            scan.Run.Series,
            scan.Mask.FaceNeighbours,
            series =>
            {
                states.Add([.. Enumerable.Range(0, scan.Count).Select(series.Course)]);
                return score(series);
            },
            One
        );
        return states;
    }
}
