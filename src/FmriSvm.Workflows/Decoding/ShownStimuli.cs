using FmriSvm.Imaging.Decoding;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The stimuli of kernel CCA, numbered in the order of their names.</summary>
internal sealed record ShownStimuli(ImmutableArray<string> Names, StimulusSet Set)
{
    /// <summary>Loads the named stimuli; null if the job uses none.</summary>
    public static ShownStimuli? Of(
        DecodeJob job,
        IEnumerable<string?> shown,
        Provenance provenance,
        Execution execution
    )
    {
        ImmutableArray<string> names = [.. shown.OfType<string>().Distinct().Order(StringComparer.Ordinal)];
        return job is { UsesStimuli: true, Stimuli: { } source }
            ? new(names, source.Load(names, job.RandomSeed, provenance, execution))
            : null;
    }

    public int NumberOf(string? name) => Names.BinarySearch(name ?? "", StringComparer.Ordinal);
}
