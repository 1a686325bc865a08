using FmriSvm.Learning.Solvers;

namespace FmriSvm.Tests.Learning;

/// <summary>The gap, ρ and the margins of four points, of which the first two are positive, worked out by hand.</summary>
public class OptimalityTests
{
    private static readonly DualProblem Problem = DualProblem.TwoClass([true, true, false, false], [1, 1, 1, 1]);

    [Theory]
    [InlineData(new[] { 0.5, 0, -0.5, 0 }, new[] { 1.0, 5, 2, -3 }, 1, 1.5)]
    [InlineData(new[] { 1.0, 0, -1, 0 }, new[] { -1.0, 5, 3, -3 }, 0, 1)]
    [InlineData(new[] { 1.0, 0, -1, 0 }, new[] { 4.0, 5, 3, -3 }, 1, 3.5)]
    public void Rho_is_the_free_points_mean_gradient_or_else_the_middle_of_its_interval(
        double[] beta,
        double[] gradient,
        double gap,
        double rho
    )
    {
        var found = Optimality.Of(Problem, beta, gradient);

        Assert.Equal((gap, rho), (found.Gap, found.Rhos.Single()));
    }

    [Fact]
    public void Errors_in_the_gradient_widen_the_gap_from_both_ends() =>
        Assert.Equal(1.75, Optimality.Of(Problem, [0.5, 0, -0.5, 0], [1, 5, 2, -3], [0.25, 0, 0.5, 0]).Gap);

    [Fact]
    public void A_margin_is_negative_where_a_point_violates_its_condition_and_infinite_where_it_cannot_move()
    {
        var problem = DualProblem.TwoClass([true, true, false, false, true], [1, 1, 1, 1, 0]);

        Assert.Equal(
            [-0.5, 3.5, 0.5, -4.5, double.PositiveInfinity],
            new Optimality(0, [1.5]).Margins(problem, [0.5, 0, -1, 0, 0], [1, 5, 2, 6, 9])
        );
    }
}
