using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Statistics;
using static FmriSvm.Imaging.Features.Feature;
using static FmriSvm.Tests.Generators.PlainKernel;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;
using static FmriSvm.Tests.Steps.LeastSquares;

namespace FmriSvm.Tests.Steps;

[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class FeatureProperties
{
    [Property]
    public void Correlation_features_equal_their_definitions(Scan scan)
    {
        var (courses, reference) = (CleanCourses(scan), Unit(Cleaner(scan, 0).Times(scan.Reference)));
        var features = FeatureSet.Of(scan.Clean, PaperFeatures.Candidates(scan.Study), One);
        Assert.All(courses, (own, v) =>
        {
            void Is(Feature feature, double expected) =>
                Assert.Equal(expected, features[FeatureSet.NameOf(feature)][v], 1e-5);
            void Are(Feature mean, Feature least, Feature most, double[] values)
            {
                Is(mean, values.Average());
                Is(least, values.Min());
                Is(most, values.Max());
            }

            // A voxel without neighbours stands in for them against the reference, and is like none.
            double[][] around = [.. scan.Around(v).Select(w => courses[w])];
            double[] WithReference(Func<double[], double[], double> f) =>
                [.. around.DefaultIfEmpty(own).Select(other => f(other, reference))];
            double[] WithOwn(Func<double[], double[], double> f) =>
                [.. around.Select(other => f(own, other)).DefaultIfEmpty()];
            Is(Cc, Dot(own, reference));
            Is(Xc, Extreme(own, reference));
            Is(XcDelay, Lag(own, reference));
            Are(NeighbourCcMean, NeighbourCcMin, NeighbourCcMax, WithReference(Dot));
            Are(NeighbourXcMean, NeighbourXcMin, NeighbourXcMax, WithReference(Extreme));
            Is(NeighbourXcDelay, WithReference(Lag).Average());
            Are(LocalCcMean, LocalCcMin, LocalCcMax, WithOwn(Dot));
            Are(LocalXcMean, LocalXcMin, LocalXcMax, WithOwn(Extreme));
            Is(LocalXcDelay, WithOwn(Lag).Average());
        });
    }

    [Property]
    public void The_magnitude_and_the_correlation_between_trials_equal_their_definitions(Scan scan, Fraction share)
    {
        var baseline = 1 + (int)(share.Value * scan.Volumes);
        var study = scan.Study with { Paradigm = new ModelFreeParadigm(baseline), TrialVolumes = 4 };
        var (features, cleaner) = (
            FeatureSet.Of(CleanStudy.Of(study, One), [Magnitude, TrialCc], One),
            Cleaner(scan, 0)
        );
        Assert.All(scan.Courses, (course, v) =>
        {
            double[] clean = [.. cleaner.Times(course)];
            var trials = clean.Chunk(4).ToArray();
            var pairs = trials.SelectMany(
                (first, k) => trials[..k].Select(second => Correlation.Pearson(first, second))
            );
            Assert.Equal(clean.Max(x => Math.Abs(x - clean[..baseline].Average())), features["magnitude"][v], 1e-5);
            Assert.Equal(clean.Max(Math.Abs) < 1e-8 ? 0 : pairs.Average(), features["trial-cc"][v], 1e-5);
        });
    }

    [Property]
    public void Scaled_features_ignore_the_unit_the_origin_and_the_axes(Scan scan, Scale unit, AxisChange change)
    {
        var (turned, sources) = scan.Turned(change);
        var candidates = PaperFeatures.Candidates(scan.Study);
        var (expected, actual) = (
            FeatureSet.Of(scan.Clean, candidates, One),
            FeatureSet.Of(CleanStudy.Of(turned.Rescaled(unit.Factor, -64), One), candidates, One)
        );

        Assert.All(expected.Names, name =>
            Assert.Equal(
                sources.Select(v => expected[name][v] * (name == "magnitude" ? unit.Factor : 1)),
                actual[name],
                Within(1e-4)
            )
        );
    }

    [Property]
    public void Scaling_maps_each_features_range_onto_zero_to_one_and_a_constant_to_zero(
        Scan scan,
        Scale unit,
        Scale origin
    )
    {
        double[] own = [.. scan.Voxels.Select(voxel => voxel.Noise[0])];
        var set = FeatureSet
            .Of(scan.Clean, [], One)
            .Add("moved", v => (unit.Factor * own[v]) - origin.Factor)
            .Add("constant", _ => 3)
            .Add("opposed", v => -own[v]);
        var (scaled, range) = (set.Only(["constant", "opposed", "moved"]).Scaled(), own.Max() - own.Min());

        Assert.Equal(new double[scan.Count], scaled.Columns[0]);
        Assert.Equal(own.Select(x => range > 0 ? (own.Max() - x) / range : 0), scaled.Columns[1], Within(1e-12));
        Assert.Equal(own.Select(x => range > 0 ? (x - own.Min()) / range : 0), scaled.Columns[2], Within(1e-12));
    }

    [Property]
    public void A_features_importance_is_the_decision_values_slope_along_it_summed_over_the_support_vectors(Scan scan)
    {
        var features = FeatureSet.Of(scan.Clean, [Cc, Magnitude, LocalCcMax], One).Add("constant", _ => 1);
        var labels = scan.Labels.SetItem(0, true).SetItem(1, false);
        var (x, kernel) = (features.Scaled(), new RbfKernel(0.2));
        var beta = DualSolver
            .For(new(kernel, PointSet.FromRows(x)), new(), One)
            .Solve(DualProblem.TwoClass(labels, [.. labels.Select(_ => 1.0)]), One)
            .Coefficients;
        double Decision(int i, int d, double step) =>
            beta.Select(
                    (b, j) =>
                        b * kernel.Plain(x.Row(j), [.. x.Row(i).Select((value, k) => k == d ? value + step : value)])
                )
                .Sum();
        double[] slopes =
        [
            .. features.Names.Select(
                (_, d) =>
                    Enumerable
                        .Range(0, scan.Count)
                        .Where(i => beta[i] != 0)
                        .Sum(i => Math.Abs(Decision(i, d, 1e-4) - Decision(i, d, -1e-4)))
            ),
        ];

        Assert.Equal(
            slopes.Select(slope => slope / Math.Max(slopes.Max(), 1e-12)),
            FeatureRanking.Importances(features, labels, One),
            Within(1e-5)
        );
    }

    private static double At(double[] x, double[] y, int lag) =>
        y.Select((value, t) => value * x.ElementAtOrDefault(t + lag)).Sum();

    private static double Lag(double[] x, double[] y) =>
        Enumerable.Range(-3, 7).OrderBy(Math.Abs).MaxBy(lag => Math.Abs(At(x, y, lag)));

    private static double Extreme(double[] x, double[] y) => At(x, y, (int)Lag(x, y));
}
