using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using Matrix = FmriSvm.Learning.LinearAlgebra.Matrix;

namespace FmriSvm.Tests.Learning;

/// <summary>The solver of small spheres, and the sums in single precision that it is made of, each beside a plain reference.</summary>
[Trait("Category", "Vector")]
[Properties(MaxTest = 40, Arbitrary = [typeof(Arbitraries)])]
public class FeatureSolverProperties
{
    [Property]
    public void A_sliding_kernel_is_that_of_its_present_features_however_it_is_stored(ulong seed, Fraction share)
    {
        var (data, random) = (Single(Gaussian(1 + (int)(seed % 70), 150, seed)), new SplitMix64(seed));
        var sliding = new SlidingKernel(data.RowCount, Reader(data), (int)(150 * share.Value) + 3);
        for (var move = 0; move < 8; move++)
        {
            var features = Indexing.Where(150, k => k == move || random.NextUniform() < share.Value);
            var kernel = sliding.MoveTo([.. features], asGram: move == 5);
            var x = new Matrix(data.RowCount, data.Columns.Gather(features)).ToDense();
            var gram = kernel as StoredGram ?? ((StoredFeatures)kernel).ToGram();

            AssertClose(x.TransposeAndMultiply(x), Dense(x.RowCount, x.RowCount, (i, j) => gram.Entries[i, j]), 1e-11);
            if (kernel is StoredFeatures stored && stored.Products() is var products)
            {
                var transposed = Dense(stored.Width, x.RowCount, (k, i) => stored.Transposed[k, i]);
                AssertClose(
                    transposed.TransposeAndMultiply(transposed),
                    Dense(stored.Width, stored.Width, (k, l) => products[k, l]),
                    1e-4
                );
            }
        }
    }

    [Property]
    public void Three_products_at_once_are_those_of_each_vector(ulong seed)
    {
        var (rows, columns) = (1 + (int)(seed % 23), 1 + (int)(seed / 23 % 70));
        var (a, across, down) = (
            Gaussian(rows, columns, seed),
            Gaussian(3, columns, seed + 1),
            Gaussian(3, rows, seed + 2)
        );
        var (sums, dots) = (Padded(across), new PaddedMatrix<float>(3, rows));

        Triples.AddRows(Padded(a), rows, Padded(down), sums);
        Triples.Dots(Padded(a), [.. Enumerable.Range(0, rows).Reverse()], Padded(across), dots);

        AssertClose(across.ToDense() + (down.ToDense() * a.ToDense()), Dense(3, columns, (r, j) => sums[r, j]), 1e-4);
        AssertClose(
            across.ToDense().TransposeAndMultiply(a.ToDense()),
            Dense(3, rows, (r, k) => dots[r, rows - 1 - k]),
            1e-4
        );
    }

    [Property]
    public void The_columns_of_a_swept_matrix_are_those_of_sweeps_on_all_its_entries(ulong seed, Fraction share)
    {
        var (size, random, swept) = (3 + (int)(seed % 60), new SplitMix64(seed), new SweptMatrix());
        var (u, first) = (Single(Gaussian(3 * size, size, seed)), (int)(size * share.Value));

        // One index repeats index 0, so the first sweeps must pass over it.
        var twin = 1 + random.NextIndex(size - 1);
        u.Columns[0].CopyTo(u.Columns[twin], 0);
        Padded(u).From(0, 0).CopyTo(swept.Start(size, u.RowCount, size + 20).From(0, 0));
        var (plain, isSwept, column) = (u.ToDense().TransposeThisAndMultiply(u.ToDense()), NewRow(size), NewRow(size));
        var expected = Indexing.Where(first, j => j != twin);

        Assert.Equal(expected.Length, swept.SweepFirst(first, size, 0.01f, isSwept));
        Assert.Equal(expected, Indexing.Where(size, j => isSwept[j] == 1));
        plain = expected.Aggregate(plain, (t, j) => Swept(t, j, reverse: false));
        for (var step = 0; step < 10; step++)
        {
            var j = 1 + random.NextIndex(size - 2);
            j += j >= twin ? 1 : 0;
            swept.Column(j, column);
            Assert.Equal(plain.Column(j), column[..size].Select(value => (double)value), Within(5e-3));
            swept.Sweep(j, column, reverse: isSwept[j] == 1);
            (plain, isSwept[j]) = (Swept(plain, j, reverse: isSwept[j] == 1), 1 - isSwept[j]);
        }

        swept.Multiply(isSwept, column);
        Assert.Equal(
            (plain * Dense(size, 1, (j, _) => isSwept[j])).Column(0),
            column[..size].Select(value => (double)value),
            Within(5e-3)
        );
    }

    [Property]
    public void It_meets_the_KKT_conditions_of_every_fold_without_help(ulong seed, Scale cost)
    {
        var x = Single(Gaussian(150, 1 + (int)(seed % 60), seed));
        var (folds, solver) = (Folds(Math.Min(3, cost.Factor), 1 + (int)(seed % 3)), new FeatureSolver());
        solver.Begin(Features(x), folds);

        foreach (var (k, problem) in folds.Index())
        {
            Assert.True(solver.Solve(k));
            ActiveSetProperties.AssertOptimal(
                new(new LinearKernel(), PointSet.FromRows(x)),
                problem,
                solver.Coefficients.ToArray(),
                solver.Rho
            );
        }
    }

    [Property(MaxTest = 300)]
    public void Folds_that_are_solved_from_features_decide_as_those_from_the_Gram_matrix(
        LabelledCloud data,
        Scale cost,
        bool regresses
    )
    {
        var (x, all) = (Single(data.Cloud.Points.ToMatrix()), Indexing.Where(data.Count, _ => true));
        int[] rows = regresses ? [.. all, .. all] : all;
        var problem = regresses
            ? DualProblem.Regression(
                [.. data.Labels.Select(label => 0.7 * label)],
                [.. all.Select(_ => cost.Factor)],
                0.1
            )
            : DualProblem.TwoClass(data.Positive, [.. all.Select(_ => cost.Factor)]);
        var fold = problem.Without(1, Array.ConvertAll(rows, i => i % 3));

        if (fold.Upper.Max() > 0 && fold.Lower.Min() < 0)
        {
            AssertSameDecisions(x, rows, fold);
        }
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1e6, true)]
    public void A_cost_that_is_too_large_for_single_precision_goes_to_the_Gram_matrix(double cost, bool fallsBack)
    {
        var solver = AssertSameDecisions(
            Single(Gaussian(150, 10, 1)),
            [.. Enumerable.Range(0, 150)],
            Folds(cost, 1)[0]
        );

        Assert.Equal(fallsBack, solver.PrefersGram);
        solver.BeginSeries(repeats: false);
        Assert.False(solver.PrefersGram);
    }

    [Property(MaxTest = 20)]
    public void The_rough_solution_has_nearly_every_coefficient_on_the_right_bound(ulong seed, Scale cost)
    {
        var features = Features(Single(Gaussian(150, 20 + (int)(seed % 40), seed)));
        var problem = DualProblem.TwoClass(
            [.. Enumerable.Range(0, 150).Select(i => i % 2 == 0)],
            [.. Enumerable.Repeat(Math.Min(1, cost.Factor), 150)]
        );
        var (rough, exact) = (new Admm(), new ActiveSet(150));
        int Side(double beta, int i) =>
            (float)beta <= (float)problem.Lower[i] ? -1
            : (float)beta >= (float)problem.Upper[i] ? 1
            : 0;
        rough.Solve(features, [problem]);

        Assert.True(exact.Solve(features.ToGram(), problem));
        Assert.InRange(
            Enumerable.Range(0, 150).Count(i => Side(rough.Coefficients(0)[i], i) != Side(exact.Coefficients[i], i)),
            0,
            20
        );
    }

    private static FoldSolver AssertSameDecisions(Matrix x, int[] rows, DualProblem problem)
    {
        var solver = new FoldSolver(rows.Length, new(), Execution.Sequential);
        double[] Decisions(StoredKernel kernel)
        {
            var decisions = new double[x.RowCount];
            solver.Decide(kernel, rows, problem, [problem], [rows[..x.RowCount]], decisions);
            return decisions;
        }

        Assert.Equal(
            Decisions(ActiveSetProperties.Stored(new(new LinearKernel(), PointSet.FromRows(x)))),
            Decisions(Features(x)),
            Within(1e-5)
        );
        return solver;
    }

    /// <summary>The sweep operator as the textbooks have it.</summary>
    private static Matrix<double> Swept(Matrix<double> t, int j, bool reverse) =>
        Dense(t.RowCount, t.RowCount, (a, b) => a == j && b == j ? -1 / t[j, j]
            : a == j || b == j ? (reverse ? -1 : 1) * t[a, b] / t[j, j]
            : t[a, b] - (t[a, j] * t[j, b] / t[j, j]));

    /// <summary>The first of three folds of 150 points in two classes.</summary>
    private static DualProblem[] Folds(double cost, int count)
    {
        var all = Indexing.Where(150, _ => true);
        var whole = DualProblem.TwoClass([.. all.Select(i => i % 2 == 0)], [.. all.Select(_ => cost)]);
        return [.. Enumerable.Range(0, count).Select(fold => whole.Without(fold, Array.ConvertAll(all, i => i / 50)))];
    }

    private static Matrix<double> Dense(int rows, int columns, Func<int, int, double> entry) =>
        Matrix.Create(rows, columns, entry).ToDense();

    private static Matrix Single(Matrix x) => Matrix.Create(x.RowCount, x.ColumnCount, (i, k) => (float)x[i, k]);

    private static float[] NewRow(int length) => new float[PaddedMatrix<float>.Padded(length)];

    private static PaddedMatrix<float> Padded(Matrix x)
    {
        var padded = new PaddedMatrix<float>(x.RowCount, x.ColumnCount);
        for (var k = 0; k < x.RowCount * x.ColumnCount; k++)
        {
            padded[k / x.ColumnCount, k % x.ColumnCount] = (float)x[k / x.ColumnCount, k % x.ColumnCount];
        }

        return padded;
    }

    private static Action<int, Span<float>> Reader(Matrix x) => (k, column) => Singles.Narrow(x.Columns[k], 1, column);

    private static StoredFeatures Features(Matrix x)
    {
        var features = new StoredFeatures();
        features.MoveTo([.. Enumerable.Range(0, x.ColumnCount)], x.RowCount, Reader(x));
        return features;
    }
}
