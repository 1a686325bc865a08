namespace FmriSvm.Imaging.Statistics;

/// <summary>A test of the whole mask: the largest statistic against the reference, ranked among those against surrogates.</summary>
/// <param name="Observed">The largest statistic of any voxel against the reference.</param>
/// <param name="Surrogates">The same against each surrogate.</param>
/// <param name="Alpha">The level of the test.</param>
public sealed record Evidence(double Observed, ImmutableArray<double> Surrogates, double Alpha)
{
    private const int MostSurrogates = 20_000;

    /// <summary>The level of the test.</summary>
    public double Alpha { get; } = RequireReachable(Alpha, Surrogates.Length);

    /// <summary>The statistic's name, as the axis of a chart should have it.</summary>
    public string Statistic { get; init; } = "statistic";

    /// <summary>Whether it left out a seed's surroundings, which a map may then hold although the test fails.</summary>
    public bool IsBeyondSeed { get; init; }

    /// <summary>(1 + the surrogates that do as well) / (1 + all surrogates).</summary>
    public double P => (1.0 + Surrogates.Count(value => value >= Observed)) / (Surrogates.Length + 1);

    /// <summary>A voxel above this passes the test on its own.</summary>
    public double Threshold =>
        Surrogates.OrderDescending().ElementAt((int)((Alpha * (Surrogates.Length + 1)) + 1e-9) - 1);

    /// <summary>Whether p is at most α.</summary>
    public bool Passes => Observed > Threshold;

    internal string WhyEmpty =>
        Invariant(
            $"No place {(IsBeyondSeed ? "away from the seed " : "")}follows the reference more closely than made-up references do by chance (p = {P:0.###}, {Surrogates.Length} surrogates), so {(IsBeyondSeed ? "none is marked" : "the map is empty")}."
        );

    /// <summary>Returns α, or refuses a number of surrogates whose smallest p is above it.</summary>
    internal static double RequireReachable(double alpha, int surrogates) =>
        Require.Fraction(alpha, "alpha")
            * (Require.AtMost(surrogates, MostSurrogates, "The number of surrogates") + 1.0)
        >= 1 - 1e-9
            ? alpha
            : throw new InvalidInputException(
                Invariant(
                    $"{surrogates} surrogates cannot reach a level of {alpha}; that takes {Math.Ceiling(1 / alpha) - 1}."
                )
            );
}
