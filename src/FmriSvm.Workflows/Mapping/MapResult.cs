using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The map of a named contrast.</summary>
public sealed record ContrastResult(string Name, MapResult Result);

/// <summary>What a <see cref="MapJob"/> found.</summary>
/// <param name="Map">The map, or the first of <see cref="Contrasts"/> if all have names. Its warnings include what the readers found.</param>
/// <param name="Clusters">Its clusters, largest first.</param>
public sealed record MapResult(BrainMap Map, ImmutableArray<Cluster> Clusters)
{
    /// <summary>The head's motion at each analysed volume of each run; empty without realignment.</summary>
    public ImmutableArray<ImmutableArray<RigidMotion>> Motion { get; init; } = [];

    /// <summary>For a group, the number of its subjects and of each level, in words; null for one subject's map.</summary>
    public string? Sample { get; init; }

    /// <summary>What a result without clusters found, in a sentence: a group's edges, or its networks. Null for a map.</summary>
    public string? Finding { get; init; }

    /// <summary>The named contrasts.</summary>
    public ImmutableArray<ContrastResult> Contrasts { get; init; } = [];

    /// <summary>Whether every solver reached its tolerance.</summary>
    public bool Converged =>
        Maps.SelectMany(one => one.Result.Map.Solvers).All(solver => solver.Status.StopReason == StopReason.Converged);

    /// <summary>A message for each edited file of an earlier result, which says where that file is kept.</summary>
    internal ImmutableArray<string> KeptEdits { get; init; } = [];

    /// <summary>What messages call the map's sites.</summary>
    internal SiteNoun Site { get; init; } = SiteNoun.Voxel;

    /// <summary>Whether <see cref="Map"/> lies in the result's own folder, and is not one of the named contrasts.</summary>
    internal bool HasOwnMap { get; init; } = true;

    /// <summary>Every map, after the words that name it in a message, such as "diff: ".</summary>
    internal IEnumerable<(string Prefix, MapResult Result)> Maps =>
        Contrasts
            .Select(contrast => ($"{contrast.Name}: ", contrast.Result))
            .Prepend(("", this))
            .Skip(HasOwnMap ? 0 : 1);

    /// <summary>The warnings of all maps. Those that they share stand once.</summary>
    internal ImmutableArray<string> Warnings =>
        [
            .. Maps.SelectMany(
                    one => one.Result.Map.Warnings,
                    (one, warning) =>
                        Maps.All(other => other.Result.Map.Warnings.Contains(warning)) ? warning : one.Prefix + warning
                )
                .Distinct(),
            .. KeptEdits,
        ];
}
