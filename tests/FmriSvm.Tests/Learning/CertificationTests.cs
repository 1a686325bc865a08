using FmriSvm.Experiments.Benchmarks;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>The certificate repairs a solution that was found on a factor too coarse to be trusted.</summary>
public class CertificationTests
{
    private static readonly SolverProblem Data = SolverProblem.Gaussians(300, 2, 2);
    private static readonly KernelMatrix Kernel = new(Data.Kernel, PointSet.FromRows(Data.Features));

    [Theory]
    [InlineData(4)]
    [InlineData(25)]
    public void The_result_meets_the_KKT_conditions_of_the_exact_kernel(int rank)
    {
        var (solution, start) = Finish(rank, new());
        Assert.InRange(ExactGap(start.Beta), 2e-3, double.MaxValue);
        Assert.Equal(StopReason.Converged, solution.Status.StopReason);
        Assert.InRange(solution.Status.Gap, ExactGap([.. solution.Coefficients]) - 1e-9, 1e-3);
        Assert.InRange(solution.Status.Iterations, start.Steps + 1, long.MaxValue);
    }

    [Fact]
    public void A_repair_that_runs_out_of_steps_says_so()
    {
        var (solution, start) = Finish(4, new() { MaxIterations = 5 });
        Assert.Equal(
            (StopReason.IterationLimit, start.Steps + 5L),
            (solution.Status.StopReason, solution.Status.Iterations)
        );
        Assert.InRange(solution.Status.Gap, ExactGap([.. solution.Coefficients]) - 1e-9, double.MaxValue);
    }

    [Fact]
    public void The_rounds_of_a_repair_share_one_limit()
    {
        var (whole, start) = Finish(4, new());
        var limit = (int)(whole.Status.Iterations - start.Steps) - 1;
        var cut = Finish(4, new() { MaxIterations = limit }).Solution.Status;
        Assert.Equal(start.Steps + limit, cut.Iterations);
    }

    [Fact]
    public void Rho_is_the_mean_gradient_of_the_free_coefficients() =>
        Assert.Equal([3.0], Optimality.Of(DualProblem.OneClass(4, 0.375), [0.5, 0.5, 0.5, 0], [1, 2, 6, 9]).Rhos);

    private static (DualSolution Solution, FactoredSolution Start) Finish(int rank, SolverOptions options)
    {
        var factor = KernelFactor.Compute(Kernel, 0, rank, Execution.Sequential);
        var start = BandSolver.Solve(factor.Rows, Data.Dual, options.Tolerance, Execution.Sequential);
        return (Certification.Finish(Kernel, factor, Data.Dual, start, options, Execution.Sequential), start);
    }

    private static double ExactGap(double[] beta)
    {
        var product = Kernel.Multiply([.. Enumerable.Range(0, beta.Length)], beta, Execution.Sequential);
        return Optimality.Of(Data.Dual, beta, [.. product.Zip(Data.Dual.Linear, (sum, q) => sum + q)]).Gap;
    }
}
