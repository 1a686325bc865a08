using FmriSvm.Imaging.Series;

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
        TestsMean = Projector.Of([.. nuisance, Ones(tested.Length)]).Rank > Projector.Of(nuisance).Rank;
    }

    /// <summary>The number of subjects.</summary>
    public int Subjects => Tested.Length;

    /// <summary>The residual degrees of freedom where no subject is missing.</summary>
    public int DegreesOfFreedom { get; }

    internal double[] Tested { get; }

    internal double[][] Nuisance { get; }

    /// <summary>Whether the other regressors leave the mean in the data. No permutation changes a mean, so signs must be flipped.</summary>
    internal bool TestsMean { get; }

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

    /// <summary>Tests cᵀβ for any columns X. The tested regressor is Xc / cᵀc, and X times the weights at right angles to c is nuisance.</summary>
    internal static GroupDesign Of(double[][] columns, double[] weights)
    {
        double[] Combined(double[] by) =>
            [.. columns[0].Select((_, subject) => columns.Zip(by).Sum(term => term.First[subject] * term.Second))];
        var axes = weights.Select((_, k) => weights.Select((_, j) => j == k ? 1.0 : 0).ToArray());
        return new(
            Combined(Array.ConvertAll(weights, weight => weight / weights.Sum(c => c * c))),
            Array.ConvertAll(Projector.Of([weights, .. axes]).Basis[1..], Combined)
        );
    }

    private static double[] Ones(int count) => [.. Enumerable.Repeat(1.0, count)];

    // Subtracting the first value before the mean makes a constant covariate exactly zero, without rounding error.
    private static double[] Centred(ImmutableArray<double> covariate, int subjects)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(covariate.Length, subjects);
        var mean = covariate.Average(value => Require.Finite(value, "A covariate") - covariate[0]);
        return [.. covariate.Select(value => value - covariate[0] - mean)];
    }
}
