using FmriSvm.Learning.Solvers;

namespace FmriSvm.Learning.Machines;

/// <summary>Settings for training a <see cref="ClassifierModel"/>.</summary>
public sealed record ClassifierOptions
{
    /// <summary>C, the cost of a unit of margin violation.</summary>
    public double Cost
    {
        get;
        init => field = Require.Positive(value, "The cost C");
    } = 1;

    /// <summary>
    /// ν of a ν-SVC; null for a C-SVC. In each pair of classes, at most this share of the points violate the margin and at
    /// least this share are support vectors. It takes the place of the cost and the class weights.
    /// </summary>
    public double? Nu
    {
        get;
        init => field = value is { } nu ? Require.FractionOrOne(nu, "nu") : null;
    }

    /// <summary>Factors on C by label; 1 for a label that is not listed.</summary>
    public ImmutableDictionary<int, double> ClassWeights
    {
        get;
        init =>
            field = value.ToImmutableDictionary(
                entry => entry.Key,
                entry => Require.Positive(entry.Value, "A class weight")
            );
    } = ImmutableDictionary<int, double>.Empty;

    /// <summary>Whether to fit Platt's sigmoids, which takes five more solves for each pair of classes.</summary>
    public bool Probabilities { get; init; }

    /// <summary>Seeds the folds behind the probabilities.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Settings of the solver.</summary>
    public SolverOptions Solver { get; init; } = new();
}
