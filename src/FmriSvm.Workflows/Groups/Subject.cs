using FmriSvm.Imaging.Groups;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Groups;

/// <summary>One subject's maps.</summary>
/// <param name="Name">The participant's label, or else the folder.</param>
/// <param name="Maps">The maps that are averaged.</param>
/// <param name="Subtracted">In a paired comparison, the maps whose average is taken from theirs.</param>
internal sealed record Subject(string Name, ImmutableArray<InputMap> Maps, ImmutableArray<InputMap> Subtracted)
{
    public IEnumerable<InputMap> AllMaps => Maps.Concat(Subtracted);

    /// <summary>The subject's own estimate of what <paramref name="read"/> takes from a map: its runs count as fixed effects.</summary>
    public ImmutableArray<Estimate> Combine(Func<InputMap, ImmutableArray<Estimate>> read)
    {
        var mean = Maps is [var only] ? read(only) : Estimate.Mean(Maps.Select(read));
        return Subtracted.IsEmpty ? mean : [.. mean.Zip(Estimate.Mean(Subtracted.Select(read)), (a, b) => a - b)];
    }
}
