using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>Settings for training a <see cref="RegressionModel"/>.</summary>
public sealed record RegressionOptions
{
    /// <summary>C, the cost of a unit of error beyond ε.</summary>
    public double Cost
    {
        get;
        init => field = Require.Positive(value, "The cost C");
    } = 1;

    /// <summary>ε, in the targets' unit: smaller errors cost nothing. It is ignored if <see cref="Nu"/> is set.</summary>
    public double Epsilon
    {
        get;
        init => field = Require.NonNegative(value, "epsilon");
    } = 0.1;

    /// <summary>
    /// ν of a ν-SVR; null for an ε-SVR. Training then finds the ε at which at most this share of the points have larger
    /// errors, and at least this share are support vectors.
    /// </summary>
    public double? Nu
    {
        get;
        init => field = value is { } nu ? Require.FractionOrOne(nu, "nu") : null;
    }

    /// <summary>Whether to fit <see cref="RegressionModel.LaplaceScale"/>, which takes five more solves.</summary>
    public bool Probabilities { get; init; }

    /// <summary>Seeds the folds behind the probabilities.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Settings of the solver.</summary>
    public SolverOptions Solver { get; init; } = new();
}
