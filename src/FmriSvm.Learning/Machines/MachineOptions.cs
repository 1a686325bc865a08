using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>The settings that a classifier and a regression share.</summary>
public abstract record MachineOptions
{
    /// <summary>C, the cost of a unit of margin violation, or in a regression of a unit of error beyond ε.</summary>
    public double Cost
    {
        get;
        init => field = Require.Positive(value, "The cost C");
    } = 1;

    /// <summary>
    /// ν of a ν-SVC or ν-SVR; null for a C-SVC or ε-SVR. At most this share of the points violate the margin or lie outside
    /// the tube, and at least this share are support vectors. In a classifier that holds for each pair of classes, and ν
    /// takes the place of the cost. In a regression it takes the place of ε.
    /// </summary>
    public double? Nu
    {
        get;
        init => field = value is { } nu ? Require.FractionOrOne(nu, "nu") : null;
    }

    /// <summary>
    /// Whether to fit Platt's sigmoids, or a regression's <see cref="RegressionModel.LaplaceScale"/>. Each takes five more solves.
    /// </summary>
    public bool Probabilities { get; init; }

    /// <summary>Seeds the folds behind the probabilities.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Settings of the solver.</summary>
    public SolverOptions Solver { get; init; } = new();
}

/// <summary>Settings for training a <see cref="ClassifierModel"/>.</summary>
public sealed record ClassifierOptions : MachineOptions
{
    /// <summary>Where ν leaves no margin between two classes, the optimum is w = 0. This takes it in place of refusing, and the heavier class always wins.</summary>
    internal bool AllowsNoMargin { get; init; }

    /// <summary>Factors on C by label; 1 for a label that is not listed. With ν, C is the cost that ν gives without them.</summary>
    public ImmutableDictionary<int, double> ClassWeights
    {
        get;
        init =>
            field = value.ToImmutableDictionary(
                entry => entry.Key,
                entry => Require.Positive(entry.Value, "A class weight")
            );
    } = ImmutableDictionary<int, double>.Empty;
}

/// <summary>Settings for training a <see cref="RegressionModel"/>.</summary>
public sealed record RegressionOptions : MachineOptions
{
    /// <summary>ε, in the targets' unit: smaller errors cost nothing.</summary>
    public double Epsilon
    {
        get;
        init => field = Require.NonNegative(value, "epsilon");
    } = 0.1;
}
