using FmriSvm.Experiments.Benchmarks;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using FmriSvm.Tests.LinearAlgebra;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.Learning;

[Properties(MaxTest = 100, Arbitrary = [typeof(Arbitraries)])]
[Trait("Category", "Vector")]
public class KernelTests
{
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void Entries_equal_the_plain_formula_however_the_points_are_stored(
        Cloud cloud,
        Kernel definite,
        bool sigmoid
    )
    {
        var kernel = sigmoid ? new SigmoidKernel(0.8, -0.2) : definite;
        PointSet[] layouts =
        [
            cloud.Points,
            PointSet.FromPoints(cloud.Vectors(first: 0)),
            PointSet.FromPoints(cloud.Vectors(stride: 30)),
        ];
        var plain = kernel.Plain(cloud);
        foreach (var matrix in layouts.Select(points => new KernelMatrix(kernel, points)))
        {
            Assert.Equal(plain.Row(0), matrix.Against(matrix.Points[0]), Within(1e-12));
            Assert.Equal(plain.Diagonal(), matrix.Diagonal(), Within(1e-12));
            Assert.Equal(plain[cloud.Count / 2, cloud.Count - 1], matrix[cloud.Count / 2, cloud.Count - 1], 1e-12);
        }
    }

    [Property]
    public void A_feature_that_the_stored_points_lack_is_zero_in_them(Cloud cloud, Fraction extra, bool before)
    {
        var x = new SparseVector([before ? 0 : 99], [extra.Value]);
        Kernel[] kernels = [new RbfKernel(0.5), new PolynomialKernel(2, 1, 1)];
        Assert.All(kernels, kernel =>
            Assert.Equal(
                cloud.Rows.Select(row => kernel.Plain([extra.Value, .. new double[row.Length]], [0, .. row])),
                new KernelMatrix(kernel, cloud.Points).Against(x),
                Within(1e-12)
            )
        );
    }

    // Rows this long cross the blocks of the vector loops, and the last is shared among threads.
    [Theory]
    [InlineData(1201, 3)]
    [InlineData(2051, 200)]
    public void Long_rows_equal_the_plain_formula(int count, int dimension)
    {
        var rows = Gaussian(count, dimension, 1);
        Kernel[] kernels =
        [
            new LinearKernel(),
            new RbfKernel(0.01),
            new PolynomialKernel(5, 0.01, 1),
            PlainKernel.Laplace,
        ];
        Assert.All(kernels, kernel =>
        {
            var row = new double[count];
            new SharedRows(new(kernel, PointSet.FromRows(rows)), new() { Threads = 2 }).Row(1, row);
            Assert.Equal(row.Select((_, j) => kernel.Plain(rows.Row(1), rows.Row(j))), row, Within(1e-10));
        });
    }

    [Property]
    public void Kernel_matrices_are_symmetric_and_positive_semidefinite(Cloud cloud, Kernel kernel) =>
        AssertPositiveSemidefinite(new KernelMatrix(kernel, cloud.Points).ToDense());

    [Property]
    public void Exchanging_and_flipping_axes_changes_no_entry(Cloud cloud, Kernel kernel, AxisChange change) =>
        AssertClose(
            new KernelMatrix(kernel, cloud.Points).ToDense(),
            new KernelMatrix(kernel, change.Apply(cloud).Points).ToDense(),
            1e-12
        );

    [Property]
    public void The_factor_leaves_a_positive_semidefinite_remainder_whose_largest_entry_it_reports(
        Cloud cloud,
        Kernel kernel,
        Scale tolerance,
        Fraction shareOfRank
    )
    {
        var maxRank = (int)(2 * shareOfRank.Value * cloud.Count);
        var factor = KernelFactor.Compute(new(kernel, cloud.Points), tolerance.Factor / 100, maxRank, One);
        var remainder = kernel.Plain(cloud) - factor.Rows.Gram(One).ToDense();
        AssertPositiveSemidefinite(remainder);
        Assert.Equal(remainder.Enumerate().Max(Math.Abs), factor.LargestError, 1e-11);
        Assert.Equal(factor.LargestError <= tolerance.Factor / 100, factor.ReachedTolerance);
        Assert.InRange(factor.Rank, factor.ReachedTolerance ? 0 : maxRank, maxRank);
    }

    [Property]
    public void A_factor_to_no_tolerance_has_the_rank_of_the_kernel(Cloud cloud)
    {
        var own = Kernel.Of((x, y) => PlainKernel.Dot(x, y));
        var factor = KernelFactor.Compute(new(own, cloud.Points), 0, int.MaxValue, One);
        Assert.Equal(cloud.Matrix.ToDense().Svd(false).S.Count(value => value > 1e-9), factor.Rank);
    }

    [Fact]
    public void Looking_ahead_chooses_the_pivots_of_the_plain_algorithm()
    {
        var points = SolverProblem.Gaussians(9000, 3, 2).Features;
        var kernel = new KernelMatrix(new RbfKernel(0.05), PointSet.FromRows(points));
        var factor = KernelFactor.Compute(kernel, 1e-4, int.MaxValue, new() { Threads = 2 });
        var (residuals, columns) = (kernel.Diagonal(), new List<double[]>());
        while (residuals.Max() is > 1e-4 and var largest)
        {
            var pivot = Array.IndexOf(residuals, largest);
            double[] next =
            [
                .. kernel
                    .Against(kernel.Points[pivot])
                    .Select((k, i) => (k - columns.Sum(g => g[i] * g[pivot])) / Math.Sqrt(largest)),
            ];
            columns.Add(next);
            residuals = [.. residuals.Zip(next, (d, g) => d - (g * g))];
        }

        Assert.InRange(factor.Rank, 30, 200);
        Assert.Equal(columns.SelectMany(g => g), factor.Rows.Columns.SelectMany(g => g), Within(1e-9));
    }

    [Property]
    public void Extending_the_factor_to_its_own_points_gives_its_rows(Cloud cloud)
    {
        var kernel = new KernelMatrix(new RbfKernel(0.5), cloud.Points);
        var factor = KernelFactor.Compute(kernel, 1e-4, int.MaxValue, One);
        var extended = Array.ConvertAll(factor.Rows.Columns, _ => new double[kernel.Size]);
        factor.Extension(kernel)(cloud.Points, extended);
        Assert.Equal(
            factor.Rows.Columns.SelectMany(column => column),
            extended.SelectMany(column => column),
            Within(1e-9)
        );
    }
}
