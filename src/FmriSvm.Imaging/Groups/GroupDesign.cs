using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Groups;

/// <summary>
/// The regressors of a model across subjects: those that are tested, and any others. One weight is tested for being above
/// zero. Several, or the weights of several <see cref="Responses"/>, are tested together for differing from zero.
/// </summary>
public sealed record GroupDesign
{
    private GroupDesign(double[][] tested, double[][] nuisance)
    {
        (Tested, Nuisance) = (tested, nuisance);
        var (rest, whole) = (Projector.Of(nuisance), Projector.Of([.. nuisance, .. tested]));
        if (Subjects <= Math.Max(1, whole.Rank))
        {
            throw new InvalidInputException(
                Invariant(
                    $"A group test needs more subjects than regressors, but there are {Subjects} and {nuisance.Length + tested.Length}."
                )
            );
        }

        if (whole.Rank < rest.Rank + tested.Length)
        {
            throw new InvalidInputException(
                "What is to be tested is the same for all subjects, or the covariates explain it away."
            );
        }

        var (own, ones) = (whole.Basis[rest.Rank..], Ones(Subjects));
        bool StandsAlone(int subject) =>
            whole.Basis.Sum(q => q[subject] * q[subject]) > WeightedModel.FullLeverage
            && own.Any(q => Math.Abs(q[subject]) > WeightedModel.NoPart);
        DegreesOfFreedom = Subjects - whole.Rank;
        PoolsVariance = Projector.Of([ones, .. own]).Rank == 1 || Enumerable.Range(0, Subjects).Any(StandsAlone);
        Explained =
            Projector.Of([.. nuisance, ones]).Rank > rest.Rank
                ? 0
                : tested.Max(x =>
                    1 - Math.Pow(Projector.Norm(rest.Residual(x)) / Projector.Norm(Centred([.. x], Subjects)), 2)
                );
    }

    /// <summary>The number of subjects.</summary>
    public int Subjects => Tested[0].Length;

    /// <summary>The number of maps that each subject brings. A factor with k levels within subjects gives k − 1 orthonormal differences.</summary>
    public int Responses
    {
        get;
        init => field = Require.AtLeast(value, 1, "The number of responses");
    } = 1;

    /// <summary>The number of weights that are tested together.</summary>
    public int Dimensions => Tested.Length * Responses;

    /// <summary>Whether several weights are tested, so that the test has no direction and no single effect.</summary>
    public bool IsFTest => Dimensions > 1;

    /// <summary>The residual degrees of freedom where no subject is missing.</summary>
    public int DegreesOfFreedom { get; }

    internal double[][] Tested { get; private init; }

    internal double[][] Nuisance { get; }

    /// <summary>
    /// Whether one variance serves all subjects. It does for a mean, in which all have an equal part. It must where a tested
    /// group has a single subject, whose variance cannot be measured.
    /// </summary>
    internal bool PoolsVariance { get; }

    /// <summary>The largest share of a tested regressor's variance that the others explain; zero for a test of the mean.</summary>
    internal double Explained { get; }

    /// <summary>Tests the group's mean, at the mean of each covariate.</summary>
    public static GroupDesign Mean(int subjects, params IEnumerable<ImmutableArray<double>> covariates) =>
        new([Ones(subjects)], [.. covariates.Select(covariate => Centred(covariate, subjects))]);

    /// <summary>Tests the slope on a regressor. With 1 for one group and 0 for the other, that is their difference.</summary>
    public static GroupDesign Slope(
        ImmutableArray<double> regressor,
        params IEnumerable<ImmutableArray<double>> covariates
    ) =>
        Of(
            [regressor],
            [
                [.. Ones(regressor.Length)],
                .. covariates.Select(covariate => Centred(covariate, regressor.Length).ToImmutableArray()),
            ]
        );

    /// <summary>Tests any regressors beside any others, as they are. No constant is added.</summary>
    public static GroupDesign Of(
        IEnumerable<ImmutableArray<double>> tested,
        IEnumerable<ImmutableArray<double>> nuisance
    )
    {
        double[][] own = [.. tested.Select(column => column.ToArray())];
        double[][] others = [.. nuisance.Select(column => column.ToArray())];
        Require.AtLeast(own.Length, 1, "The number of tested regressors");
        foreach (var column in own.Concat(others))
        {
            Require.Count(column.Length, own[0].Length, "values of a regressor", "subjects");
            Array.ForEach(column, value => Require.Finite(value, "A regressor"));
        }

        return new(own, others);
    }

    /// <summary>The test for being below zero.</summary>
    public GroupDesign Negated() =>
        this with
        {
            Tested = Array.ConvertAll(Tested, column => Array.ConvertAll(column, value => -value)),
        };

    /// <summary>
    /// Tests Cβ for any columns X. X times the weights at right angles to the rows of C is nuisance, and X times the rest is
    /// tested. One row c gives Xc / cᵀc, whose weight is cᵀβ.
    /// </summary>
    internal static GroupDesign OfContrast(double[][] columns, params double[][] rows)
    {
        double[] Combined(double[] by) =>
            [.. columns[0].Select((_, subject) => columns.Zip(by).Sum(term => term.First[subject] * term.Second))];
        var axes = columns.Select((_, k) => columns.Select((_, j) => j == k ? 1.0 : 0).ToArray());
        var (spanned, length) = (Projector.Of(rows).Basis, Projector.Norm(rows[0]));
        return new(
            Array.ConvertAll(spanned, row => Combined(Array.ConvertAll(row, weight => weight / length))),
            Array.ConvertAll(Projector.Of([.. spanned, .. axes]).Basis[spanned.Length..], Combined)
        );
    }

    // Subtracting the first value before the mean makes a constant covariate exactly zero, without rounding error.
    internal static double[] Centred(ImmutableArray<double> covariate, int subjects)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(covariate.Length, subjects);
        var mean = covariate.Average(value => Require.Finite(value, "A covariate") - covariate[0]);
        return [.. covariate.Select(value => value - covariate[0] - mean)];
    }

    internal static double[] Ones(int count) => [.. Enumerable.Repeat(1.0, count)];
}
