using FmriSvm.Experiments.Solver;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Sampling;
using FmriSvm.Learning.Solvers;
using FmriSvm.Tests.Generators;

namespace FmriSvm.Tests.Learning;

public class DualSolverTests
{
    // A regression with C = 10 and kernel values in the thousands, where LIBSVM's single-precision kernel shows.
    private const int RoundedByLibSvm = 311;

    private static readonly int[] Stored =
    [
        .. Enumerable.Range(0, OracleProblem.Count).Where(number => number != RoundedByLibSvm),
    ];

    [Fact]
    public void The_one_objective_that_differs_is_matched_once_the_kernel_is_rounded_as_LIBSVM_rounds_it()
    {
        var exact = SolverAgreement.Of(RoundedByLibSvm);
        var kernel = exact.Problem.Kernel;
        var rounded = exact.Problem with
        {
            Kernel = Kernel.OfIndefinite((x, y) => (float)kernel.Plain([.. x], [.. y])),
        };

        Assert.InRange(exact.Objective, 2e-6, 1e-4);
        Assert.Equal(1, rounded.Solve().Statuses[0].Objective / exact.TheirObjectives[0], 2e-6);
    }

    [Fact]
    public void Every_stored_LIBSVM_solution_is_matched() =>
        Assert.All(Stored, number => AssertAgrees(SolverAgreement.Of(number)));

    [Fact]
    public void The_factored_path_matches_them_wherever_it_applies() =>
        Assert.All(Stored.Where(number => number % 5 < 3 && !OracleProblem.IsLarge(number)), number =>
            AssertAgrees(SolverAgreement.Of(number, SolverPath.Factored))
        );

    [Theory]
    [InlineData(0.1)]
    [InlineData(null)]
    public void A_band_of_a_large_problem_gives_the_optimum_of_the_whole(double? nu) =>
        DualSolverProperties.AssertOptimal(
            Voxels(4000, 0.2, nu) with
            {
                Options = new() { Tolerance = 1e-4 },
            },
            SolverPath.Factored
        );

    [Theory]
    [InlineData(0.05, SolverPath.Factored)]
    [InlineData(30, SolverPath.Smo)]
    public void The_rank_chooses_the_path(double gamma, SolverPath expected)
    {
        Assert.Equal(expected, (Voxels(2000, gamma, 0.1) with { Options = new() }).Solve(null).Status.Path);
    }

    [Theory]
    [InlineData(SolverPath.Factored, 12000)]
    [InlineData(SolverPath.Smo, 5000)]
    public void The_thread_count_changes_no_bit(SolverPath path, int size)
    {
        var problem = Voxels(size, 0.2, null) with { Options = new() };
        Assert.Equal<double>(problem.Solve(path).DecisionValues, problem.Solve(path, threads: 3).DecisionValues);
    }

    [Fact]
    public void Running_out_of_steps_is_reported()
    {
        var status = (Voxels(300, 2, null) with { Options = new() { MaxIterations = 5 } }).Solve(SolverPath.Smo).Status;
        Assert.Equal((StopReason.IterationLimit, 5), (status.StopReason, status.Iterations));
        Assert.True(status.Gap > 1e-3);
    }

    [Theory]
    [InlineData(SolverPath.Factored)]
    [InlineData(SolverPath.Smo)]
    public void Identical_points_all_lie_on_the_boundary(SolverPath path)
    {
        var problem = Voxels(50, 1, 0.3);
        Assert.All(problem.Rows(new int[50]).Solve(path).DecisionValues, f => Assert.Equal(0, f, 1e-9));
    }

    [Fact]
    public void An_overflowing_kernel_is_refused() =>
        Assert.Contains(
            "overflow",
            Assert
                .Throws<InvalidInputException>(() =>
                    (Voxels(20, 1, 0.5) with { Kernel = new PolynomialKernel(400, 100, 1) }).Solve(SolverPath.Smo)
                )
                .Message
        );

    private static void AssertAgrees(SolverAgreement agreement)
    {
        Assert.All(agreement.Statuses, status => Assert.Equal(StopReason.Converged, status.StopReason));
        Assert.True(
            Math.Max(1, agreement.Rescaling) is var factor
                && agreement.Objective <= 2e-6 * factor
                && agreement.Decision <= 1e-4 * factor,
            $"{agreement.Problem.LibSvmOptions()}: {agreement.Objective}, {agreement.Decision}, rescaled by {agreement.Rescaling}"
        );
    }

    /// <summary>Five features in about [0, 1], with a tenth of the points off to one side.</summary>
    private static GeneratedProblem Voxels(int size, double gamma, double? nu)
    {
        var random = new SplitMix64(7);
        bool[] positive = [.. Enumerable.Range(0, size).Select(_ => random.NextUniform() < 0.1)];
        double[] Point(bool side) =>
            [.. Enumerable.Range(0, 5).Select(_ => (side ? 0.55 : 0.4) + (0.1 * random.NextGaussian()))];
        return new(
            new(new([.. positive.Select(Point)]), [.. positive.Select(side => side ? 1 : 0)]),
            new RbfKernel(gamma),
            [.. positive.Select(_ => 1.0)],
            nu
        );
    }
}
