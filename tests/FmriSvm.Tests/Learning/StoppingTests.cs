using FmriSvm.Experiments.Benchmarks;
using FmriSvm.Learning.Kernels;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>SMO counts its steps, keeps to their limit, and stops when rounding leaves it no move.</summary>
public class StoppingTests
{
    [Fact]
    public void Steps_in_shrunken_problems_count_towards_the_limit()
    {
        var data = SolverProblem.Gaussians(300, 2, 2);
        var kernel = new KernelMatrix(data.Kernel, PointSet.FromRows(data.Features));
        Iterate Solve(int limit) =>
            Smo.Solve(
                kernel,
                new(data.Dual, new double[300], data.Dual.Linear),
                new() { Tolerance = 1e-9, MaxIterations = limit },
                Execution.Sequential
            );

        // The first shrinking comes after as many steps as there are points.
        var needed = (int)Solve(int.MaxValue).Steps;
        Assert.InRange(needed, 400, int.MaxValue);
        Assert.All([301, 330, 399, needed - 1], limit =>
        {
            var cut = Solve(limit);
            Assert.Equal((StopReason.IterationLimit, limit), (cut.StopReason, cut.Steps));
        });
    }

    [Fact]
    public void A_step_too_small_to_change_a_coefficient_is_a_stall()
    {
        var problem = DualProblem.TwoClass([true, false], [1e30, 1e30]);
        var stalled = Smo.SolveStored(
            [
                [1, 0, 0, 0, 0, 0, 0, 0],
                [0, 1, 0, 0, 0, 0, 0, 0],
            ],
            new(problem, [1e20, -1e20], [0, 1]),
            1e-3,
            100
        );
        Assert.Equal((StopReason.Stalled, 1L), (stalled.StopReason, stalled.Steps));
        Assert.Equal([1e20, -1e20], stalled.Beta);
    }
}
