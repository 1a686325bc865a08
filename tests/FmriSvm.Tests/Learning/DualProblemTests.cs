using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>The bounds and sums that each formulation gives the solver.</summary>
public class DualProblemTests
{
    [Fact]
    public void A_held_out_point_cannot_move_and_the_others_have_their_costs_scaled()
    {
        var problem = DualProblem.TwoClass([true, false, true, false], [2, 3, 4, 5]).Without(1, [0, 2, 1, 1], 10, 100);
        Assert.Equal([20.0, 0, 0, 0], problem.Upper);
        Assert.Equal([0.0, -300, 0, 0], problem.Lower);
        Assert.Equal([0, 1], problem.Movable);
    }

    [Fact]
    public void Nu_regression_gives_each_side_half_of_nu_times_all_costs() =>
        Assert.Equal([1.5, -1.5], DualProblem.NuRegression([7, 8, 9], [1, 2, 3], 0.5).Sums.OrderDescending());

    [Fact]
    public void A_one_class_problem_needs_a_point() =>
        Assert.Contains(
            "number of points",
            Assert.Throws<InvalidInputException>(() => DualProblem.OneClass(0, 0.5)).Message
        );
}
