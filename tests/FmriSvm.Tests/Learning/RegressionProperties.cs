using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using FmriSvm.Workflows.LibSvm;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Learning;

/// <summary>The laws of ε-SVR, ν-SVR and ν-SVC. A regression learns the first column of the second view from the first view.</summary>
[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries)])]
[Trait("Category", "Vector")]
public class RegressionProperties
{
    private const double Slack = 1e-5;
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void A_point_inside_the_tube_has_no_weight_and_one_outside_has_the_whole_cost(
        TwoViews data,
        Kernel kernel,
        Scale cost,
        Fraction epsilon,
        SolverPath path
    )
    {
        var options = Options(path) with { Cost = cost.Factor, Epsilon = epsilon.Value / 2 };

        // A last feature that the kernel ignores tells which point each support vector is.
        var numbered = new Cloud([.. data.X.Rows.Select((row, i) => (double[])[.. row, i + 1])]);
        var model = Train(
            data with
            {
                X = numbered,
            },
            Kernel.Of((x, y) => kernel.Plain([.. x[..^1]], [.. y[..^1]])),
            options
        );
        var beta = new double[data.Count];
        beta.Scatter(
            [.. model.Coefficients.Columns[0].Select((_, k) => (int)model.SupportVectors[k].Values[^1] - 1)],
            model.Coefficients.Column(0)
        );

        Assert.Equal(0, beta.Sum(), 1e-9);
        Assert.All(beta, (own, i) =>
        {
            var error =
                data.Y.Rows[i][0]
                + model.Rhos[0]
                - beta.Select((b, j) => b * kernel.Plain(data.X.Rows[i], data.X.Rows[j])).Sum();
            Assert.InRange(own, -cost.Factor, cost.Factor);
            Assert.InRange(
                error,
                own > 0 ? options.Epsilon - Slack
                    : own > -cost.Factor ? -options.Epsilon - Slack
                    : double.MinValue,
                own < 0 ? Slack - options.Epsilon
                    : own < cost.Factor ? options.Epsilon + Slack
                    : double.MaxValue
            );
        });
    }

    [Property]
    public void Estimates_follow_the_unit_the_sign_and_the_origin_of_the_targets(
        TwoViews data,
        Kernel kernel,
        Scale unit,
        bool byNu,
        SolverPath path
    )
    {
        var options = Options(path) with { Nu = byNu ? 0.4 : null };
        var changed = Train(
            data with
            {
                Y = data.Y.Map((z, _) => 100 - (unit.Factor * z)),
            },
            kernel,
            options with
            {
                Cost = unit.Factor,
                Epsilon = options.Epsilon * unit.Factor,
            }
        );

        Assert.Equal(
            Train(data, kernel, options).Estimate(data.X.Points, One),
            changed.Estimate(data.X.Points, One).Select(z => (100 - z) / unit.Factor),
            Within(2e-3)
        );
    }

    [Property]
    public void Nu_bounds_the_weight_of_a_regression_and_both_paths_agree(TwoViews data, Kernel kernel, Fraction nu)
    {
        Training Solve(SolverPath path) =>
            Svm.TrainRegression(data.X.Points, Targets(data), kernel, Options(path) with { Nu = nu.Value }, One);
        var (smo, factored) = (Solve(SolverPath.Smo), Solve(SolverPath.Factored));

        Assert.InRange(
            ((RegressionModel)smo.Model).Coefficients.Columns[0].Sum(Math.Abs),
            0,
            (nu.Value * data.Count) + 1e-9
        );
        Assert.Equal(smo.Statuses[0].Objective, factored.Statuses[0].Objective, Slack);
    }

    [Property]
    public void A_nu_SVC_is_the_C_SVC_whose_cost_is_its_rescaled_bound(
        LabelledCloud data,
        Fraction share,
        SolverPath path
    )
    {
        // A last feature keeps the classes apart, so that every feasible ν leaves a margin.
        ImmutableArray<int> labels = [.. data.Positive.Select(positive => positive ? 1 : -1)];
        var points = new Cloud([.. data.Cloud.Rows.Select((row, i) => (double[])[.. row, labels[i] / 2.0])]).Points;
        var nu = share.Value * 2 * Math.Min(labels.Count(y => y > 0), labels.Count(y => y < 0)) / data.Count;
        ClassifierModel Fit(ClassifierOptions options) =>
            (ClassifierModel)
                Svm.TrainClassifier(
                    points,
                    labels,
                    new RbfKernel(0.5),
                    options with
                    {
                        Solver = Options(path).Solver,
                    },
                    One
                ).Model;
        double[] Margins(SvmModel model) =>
            [.. model.Predict(points, One).Select((p, i) => labels[i] * p.DecisionValues[0])];

        var byNu = Fit(new() { Nu = nu });
        var byCost = Fit(new() { Cost = byNu.Coefficients.Columns[0].Sum(Math.Abs) / (nu * data.Count) });

        Assert.InRange(
            nu * data.Count,
            Margins(byNu).Count(margin => margin < 1 - 1e-3) - 1e-9,
            byNu.SupportVectors.Count + 1e-9
        );
        Assert.Equal(
            Margins(byCost).Select((f, i) => (labels[i] * f) + byCost.Rhos[0]),
            Margins(byNu).Select((f, i) => (labels[i] * f) + byNu.Rhos[0]),
            Within(1e-3)
        );
    }

    [Fact]
    public void The_Laplace_scale_is_that_of_planted_errors()
    {
        var random = new FmriSvm.Learning.Sampling.SplitMix64(3);
        var x = Matrix.Create(2000, 1, (i, _) => i / 1000.0);
        ImmutableArray<double> targets =
        [
            .. x.Columns[0]
                .Select((value, i) => (3 * value) + ((i % 2 == 0 ? 0.25 : -0.25) * Math.Log(1 - random.NextUniform()))),
        ];

        var model = (RegressionModel)
            Svm.TrainRegression(
                PointSet.FromRows(x),
                targets,
                new LinearKernel(),
                new() { Probabilities = true },
                One
            ).Model;

        Assert.Equal(0.25, model.LaplaceScale.Value, 0.02);
    }

    [Fact]
    public void Errors_are_the_mean_square_and_the_squared_correlation()
    {
        // 6.25 / 3 and 3 / 124.
        Assert.Equal(
            ["Mean squared error = 2.08333", "Squared correlation coefficient = 0.0241935"],
            LibSvmResult.Errors([1, 2, 3], [1, 4, 1.5])
        );
        Assert.EndsWith("= nan", LibSvmResult.Errors([0.1, 0.1, 0.1], [1, 2, 3])[1]);
    }

    private static ImmutableArray<double> Targets(TwoViews data) => [.. data.Y.Rows.Select(row => row[0])];

    private static RegressionOptions Options(SolverPath path) =>
        new()
        {
            Solver = new() { Tolerance = 1e-8, Path = path },
        };

    private static RegressionModel Train(TwoViews data, Kernel kernel, RegressionOptions options) =>
        (RegressionModel)Svm.TrainRegression(data.X.Points, Targets(data), kernel, options, One).Model;
}
