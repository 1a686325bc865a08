namespace FmriSvm.Imaging.Designs;

/// <summary>What the linear model says about a question at each site. All of it comes from one fit, so it agrees.</summary>
/// <param name="Statistic">t, or for an F test F.</param>
/// <param name="Z">The z that has the same upper tail.</param>
/// <param name="DegreesOfFreedom">Those of the residual.</param>
public sealed record Answer(ImmutableArray<double> Statistic, ImmutableArray<double> Z, int DegreesOfFreedom)
{
    /// <summary>The correlation of the cleaned course with the cleaned reference. An F test has none, nor any of the following.</summary>
    public ImmutableArray<double> Correlation { get; init; } = [];

    /// <summary>For a task, the size of the response; at rest, Fisher's z of the correlation.</summary>
    public ImmutableArray<double> Effect { get; init; } = [];

    /// <summary>The variance of the effect.</summary>
    public ImmutableArray<double> Variance { get; init; } = [];

    /// <summary>The unit of the effect, in words.</summary>
    public string? Unit { get; init; }
}
