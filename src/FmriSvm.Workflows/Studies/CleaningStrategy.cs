using FmriSvm.IO.Files;

namespace FmriSvm.Workflows.Studies;

/// <summary>A named set of nuisance regressors.</summary>
/// <param name="Name">As --cleaning takes it.</param>
/// <param name="Differences">Whether each course comes with its change from the volume before.</param>
/// <param name="Squares">Whether each of those comes with its square.</param>
/// <param name="Means">Whether the mean courses of white matter, of the fluid and of the whole brain join the six of motion.</param>
/// <param name="Components">The number of principal components of white matter, and of the fluid.</param>
internal sealed record CleaningStrategy(string Name, bool Differences, bool Squares, bool Means, int Components = 0)
{
    public static ImmutableArray<CleaningStrategy> All { get; } =
    [
        new("6p", Differences: false, Squares: false, Means: false),
        new("24p", Differences: true, Squares: true, Means: false),
        new("9p", Differences: false, Squares: false, Means: true),
        new("36p", Differences: true, Squares: true, Means: true),
        new("acompcor", Differences: true, Squares: false, Means: false, Components: 5),
    ];

    /// <summary>The strategy of a name, in any case.</summary>
    public static CleaningStrategy Named(string name) =>
        All.FirstOrDefault(strategy => strategy.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InvalidInputException(
            $"--cleaning needs one of {string.Join(", ", All.Select(strategy => strategy.Name))}, and got {Fault.Quote(name)}."
        );
}
