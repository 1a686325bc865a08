using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Groups;

/// <summary>The regressors of a model across subjects: one whose weight is tested for being above zero, and any others.</summary>
public sealed class GroupDesign
{
    private GroupDesign(double[] tested, double[][] nuisance)
    {
        (Tested, Nuisance) = (tested, nuisance);
        var rank = Projector.Of([.. nuisance, tested]).Rank;
        if (tested.Length <= Math.Max(1, rank))
        {
            throw new InvalidInputException(
                Invariant(
                    $"A group test needs more subjects than regressors, but there are {tested.Length} and {nuisance.Length + 1}."
                )
            );
        }

        if (rank == Projector.Of(nuisance).Rank)
        {
            throw new InvalidInputException(
                "What is to be tested is the same for all subjects, or the covariates explain it away."
            );
        }

        DegreesOfFreedom = tested.Length - rank;
    }

    /// <summary>The number of subjects.</summary>
    public int Subjects => Tested.Length;

    /// <summary>The residual degrees of freedom where no subject is missing.</summary>
    public int DegreesOfFreedom { get; }

    internal double[] Tested { get; }

    internal double[][] Nuisance { get; }

    /// <summary>Whether the tested regressor is the constant, which no permutation changes.</summary>
    internal bool TestsMean => Tested.All(value => value == Tested[0]);

    /// <summary>Tests the group's mean, at the mean of each covariate.</summary>
    public static GroupDesign Mean(int subjects, params IEnumerable<ImmutableArray<double>> covariates) =>
        new(Ones(subjects), [.. covariates.Select(covariate => Centred(covariate, subjects))]);

    /// <summary>Tests the slope on a regressor. With 1 for one group and 0 for the other, that is their difference.</summary>
    public static GroupDesign Slope(
        ImmutableArray<double> regressor,
        params IEnumerable<ImmutableArray<double>> covariates
    ) =>
        new(
            [.. regressor],
            [Ones(regressor.Length), .. covariates.Select(covariate => Centred(covariate, regressor.Length))]
        );

    /// <summary>The test for being below zero.</summary>
    public GroupDesign Negated() => new(Array.ConvertAll(Tested, value => -value), Nuisance);

    private static double[] Ones(int count) => [.. Enumerable.Repeat(1.0, count)];

    // Subtracting the first value before the mean makes a constant covariate exactly zero, without rounding error.
    private static double[] Centred(ImmutableArray<double> covariate, int subjects)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(covariate.Length, subjects);
        var mean = covariate.Average(value => Require.Finite(value, "A covariate") - covariate[0]);
        return [.. covariate.Select(value => value - covariate[0] - mean)];
    }
}
