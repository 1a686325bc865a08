using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Analysis;

/// <summary>What a <see cref="SubjectAnalysis"/> found for one question.</summary>
/// <param name="Study">The study with that question, and with its onsets moved by any lag.</param>
/// <param name="Answer">The linear model's answer; null without a reference. The map has its z.</param>
/// <param name="Map">The map.</param>
/// <param name="Clusters">Its clusters, largest first.</param>
public sealed record SubjectResult(Study Study, Answer? Answer, BrainMap Map, ImmutableArray<Cluster> Clusters)
{
    /// <summary>The reduced data for group ICA; null unless they were asked for, and where there is no effect.</summary>
    public TimeSeries? Components { get; init; }

    /// <summary>What must be said before the finding, which is that the head moved with the task; null if nothing.</summary>
    public string? Caveat { get; init; }

    /// <summary>What in the design or the data may have emptied the map.</summary>
    public ImmutableArray<string> Advice { get; init; } = [];

    /// <summary>The method's name, or "f-test".</summary>
    public required string MethodName { get; init; }

    /// <summary>The method, with the defaults that depend on the study spelled out.</summary>
    public required MappingMethod Method { get; init; }

    /// <summary>What marked the sites, as a phrase that can follow "marked".</summary>
    public required string Criterion { get; init; }

    /// <summary>How the map was made, as the sentences of a methods paragraph.</summary>
    public required ImmutableArray<FormattableString> Sentences { get; init; }
}
