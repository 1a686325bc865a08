using FmriSvm.Learning.Canonical;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using FmriSvm.Tests.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace FmriSvm.Tests.Decoding;

/// <summary>
/// The laws of <see cref="Kcca"/>. Directions are not unique where correlations tie, so they are checked against the equations
/// that they solve.
/// </summary>
[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries)])]
public class KccaProperties
{
    private const int Components = 3;

    private static readonly Execution One = Execution.Sequential;
    private static readonly LinearKernel Linear = new();

    [Property]
    public void With_linear_kernels_it_is_ridge_CCA_on_the_features(TwoViews views, Scale kappa)
    {
        // X(XᵀX + λI)^−½, by the singular values of the centred X.
        Dense Whitened(Cloud view)
        {
            var svd = Centred(view).Svd();
            var ridge = kappa.Factor * svd.S.DotProduct(svd.S) / view.Count;
            return svd.U * svd.W.Map(s => s > 1e-9 ? s / Math.Sqrt((s * s) + ridge) : 0);
        }

        AssertCorrelations(
            Whitened(views.X).TransposeThisAndMultiply(Whitened(views.Y)).Svd(false).S,
            Fit(views, Linear, Linear, kappa.Factor)
        );
    }

    [Property]
    public void With_one_feature_in_each_view_it_is_Pearsons_r_shrunk_by_kappa(TwoViews views, Scale kappa)
    {
        var (x, y) = (views.X.Matrix.Columns[0], views.Y.Matrix.Columns[0]);
        var r = x.Distinct().Count() > 1 && y.Distinct().Count() > 1 ? Correlation.Pearson(x, y) : 0;
        var single = new TwoViews(new([.. x.Chunk(1)]), new([.. y.Chunk(1)]));
        AssertCorrelations(
            [Math.Abs(r) / (1 + (kappa.Factor / views.Count))],
            Fit(single, Linear, Linear, kappa.Factor)
        );
    }

    [Property]
    public void The_directions_solve_the_regularised_eigenproblem(
        TwoViews views,
        Kernel first,
        Kernel second,
        Scale kappa
    )
    {
        var model = Fit(views, first, second, kappa.Factor);
        var centring = Dense.Build.DenseIdentity(views.Count) - (1.0 / views.Count);

        // Kα and (K² + λK)α, with α scaled to meet its constraint.
        (Vector<double> Scores, Vector<double> Constraint) Terms(Kernel kernel, Cloud points, CanonicalView view, int c)
        {
            var k = centring * kernel.Plain(points) * centring;
            var alpha = CreateVector.DenseOfArray(view.Coefficients.Columns[c]);
            var (scores, lambda) = (k * alpha, kappa.Factor * k.Trace() / views.Count);
            Assert.Equal(scores, view.Scores.Columns[c], Within(1e-7));
            Assert.Equal(1, scores.L2Norm(), 1e-7);
            var length = Math.Sqrt(1 + (lambda * alpha.DotProduct(scores)));
            return (scores / length, ((k * scores) + (lambda * scores)) / length);
        }

        Assert.Equal(model.Correlations.OrderDescending(), model.Correlations);
        Assert.All(model.Correlations, (rho, c) =>
        {
            var (a, b) = (Terms(first, views.X, model.First, c), Terms(second, views.Y, model.Second, c));
            Assert.InRange(rho, 0, 1);
            Assert.Equal(rho, a.Scores.DotProduct(b.Scores), 1e-7);
            Assert.Equal(centring * first.Plain(views.X) * b.Scores, rho * a.Constraint, Within(1e-6));
            Assert.Equal(centring * second.Plain(views.Y) * a.Scores, rho * b.Constraint, Within(1e-6));
        });
    }

    [Property]
    public void Swapping_the_views_reordering_the_points_and_changing_axes_keeps_the_correlations(
        TwoViews views,
        Kernel first,
        Kernel second,
        Reordering reordering,
        AxisChange change
    ) =>
        AssertCorrelations(
            Fit(views, first, second, 1).Correlations,
            Fit(new TwoViews(views.Y, change.Apply(views.X)).Select(reordering.Of(views.Count)), second, first, 1)
        );

    [Property]
    public void A_linear_view_ignores_its_scale_and_origin(TwoViews views, Kernel second, Scale scale) =>
        AssertCorrelations(
            Fit(views, Linear, second, 1).Correlations,
            Fit(views with { X = views.X.Map((x, k) => (scale.Factor * x) + (1e6 * (k + 1))) }, Linear, second, 1)
        );

    [Property]
    public void More_regularisation_never_raises_a_correlation(
        TwoViews views,
        Kernel first,
        Kernel second,
        Scale kappa
    ) =>
        Assert.All(
            Fit(views, first, second, kappa.Factor)
                .Correlations.Zip(Fit(views, first, second, 2 * kappa.Factor).Correlations),
            pair => Assert.InRange(pair.Second, 0, pair.First)
        );

    [Property]
    public void Projecting_the_training_points_gives_their_scores(TwoViews views, Kernel first, Kernel second)
    {
        var model = Fit(views, first, second, 1);
        Assert.Equal(Entries(model.First.Scores), Entries(model.First.Project(views.X.Points, One)), Within(1e-7));
        Assert.Equal(Entries(model.Second.Scores), Entries(model.Second.Project(views.Y.Points, One)), Within(1e-7));
    }

    [Property]
    public void A_linear_view_projects_new_points_on_its_weights(TwoViews views, Kernel second, bool sparse)
    {
        var fresh = views.X.Map((x, k) => (x * x) - k);
        var model = Fit(views, Linear, second, 1);
        var expected = fresh.Matrix.CentredOn(views.X.Matrix).Times(model.First.Weights(), One);
        var points = sparse ? PointSet.FromPoints([.. fresh.Vectors(), new([9999], [1])]) : fresh.Points;
        var projected = model.First.Project(points, One).SelectRows([.. Enumerable.Range(0, fresh.Count)]);
        Assert.Equal(Entries(expected), Entries(projected), Within(1e-7));
    }

    [Property]
    public void Kappa_is_the_one_whose_fits_correlate_best_on_the_other_half(TwoViews views)
    {
        // With one feature in the second view there is one component, so no tie leaves the direction open.
        views = views with { Y = new([.. views.Y.Rows.Select(row => row[..1])]) };
        var kernel = new RbfKernel(0.25);
        double Merit(double kappa, int parity)
        {
            var (fitted, judged) = (Half(parity), Half(1 - parity));
            var model = Fit(fitted, kernel, Linear, kappa);
            var (a, b) = (model.First.Project(judged.X.Points, One), model.Second.Project(judged.Y.Points, One));
            return a
                .Columns.Zip(b.Columns)
                .Where(pair => Varies(pair.First) && Varies(pair.Second))
                .Sum(pair => Correlation.Pearson(pair.First, pair.Second));
        }

        static bool Varies(double[] scores) => scores.StandardDeviation() > 1e-12;
        TwoViews Half(int parity) => views.Select(Indexing.Where(views.Count, i => i % 2 == parity));
        var chosen = Kcca.ChooseKappa(
            new(kernel, views.X.Points),
            new(Linear, views.Y.Points),
            [.. Enumerable.Range(0, views.Count).Select(i => i % 2 == 0)],
            1,
            One
        );
        Assert.Equal(
            KccaSolver.Kappas.Max(kappa => Merit(kappa, 0) + Merit(kappa, 1)),
            Merit(chosen, 0) + Merit(chosen, 1),
            1e-5
        );
    }

    [Property(MaxTest = 20)]
    public void A_precomputed_kernel_equals_the_computed_one(TwoViews views, Kernel first) =>
        AssertCorrelations(
            Fit(views, first, Linear, 1).Correlations,
            Kcca.Fit(
                new(new PrecomputedKernel(), PointSet.FromPoints(first.Precomputed(views.X))),
                new(Linear, views.Y.Points),
                1,
                Components,
                One
            )
        );

    [Fact]
    public void A_view_that_does_not_vary_has_no_components()
    {
        var (varied, constant) = (
            new Cloud([.. Enumerable.Range(0, 7).Select(i => new double[] { i })]),
            new Cloud([
                [0.1],
            ]).Select(new int[7])
        );
        Assert.All<Kernel>([Linear, new RbfKernel(1), new PolynomialKernel(3, 0.3, 1)], kernel =>
        {
            Assert.Empty(Fit(new(constant, varied), kernel, Linear, 1).Correlations);
            Assert.Empty(Fit(new(varied, constant), Linear, kernel, 1).Correlations);
        });
    }

    [Fact]
    public void What_cannot_be_analysed_is_refused_with_the_cause()
    {
        var view = new KernelMatrix(Linear, PointSet.FromRows(Gaussian(20, 2, 1)));
        static void Refused(string cause, Func<object> work) =>
            Assert.Contains(cause, Assert.Throws<InvalidInputException>(work).Message);
        KccaModel With(Kernel kernel) => Kcca.Fit(view with { Kernel = kernel }, view, 1, 1, One);

        Refused("have 20 and 2", () => Kcca.Fit(view, view.Select([0, 1]), 1, 1, One));
        Refused("number of points", () => Kcca.Fit(view.Select([0]), view.Select([0]), 1, 1, One));
        Refused("kappa", () => Kcca.Fit(view, view, 0, 1, One));
        Refused("components", () => Kcca.Fit(view, view, 1, 0, One));
        Refused("each half", () => Kcca.ChooseKappa(view, view, [true, .. new bool[19]], 1, One));
        Refused("positive semidefinite", () => With(new SigmoidKernel(1, -1)));
        Refused("positive semidefinite", () => With(Kernel.Of((x, y) => (x[0] * y[0]) - (x[1] * y[1]))));
        Refused("not symmetric", () => With(Kernel.Of((x, _) => x[0])));
        Refused("Only a linear kernel", () => With(new RbfKernel(1)).First.Weights());
    }

    private static KccaModel Fit(TwoViews views, Kernel first, Kernel second, double kappa) =>
        Kcca.Fit(new(first, views.X.Points), new(second, views.Y.Points), kappa, Components, One);

    private static Dense Centred(Cloud view) => view.Matrix.CentredOn(view.Matrix).ToDense();

    private static IEnumerable<double> Entries(Matrix a) => a.Columns.SelectMany(column => column);

    /// <summary>A component that is left out counts as a correlation of zero. Squares are compared, since they are what is computed.</summary>
    private static void AssertCorrelations(IEnumerable<double> expected, KccaModel model)
    {
        static double[] Squares(IEnumerable<double> values) =>
            [.. values.Concat(new double[Components]).Take(Components).Select(value => value * value)];
        Assert.Equal(Squares(expected), Squares(model.Correlations), Within(1e-8));
    }
}
