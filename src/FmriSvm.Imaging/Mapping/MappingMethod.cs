using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// A way from a study to a map. Its public properties are all of its parameters, and summary.json records them. Jobs and
/// reports know a method only through the members here, so one from another assembly is treated as ours are.
/// </summary>
public abstract record MappingMethod
{
    /// <summary>The name by which the command line and summary.json know it.</summary>
    public abstract string Name { get; }

    /// <summary>Maps the study.</summary>
    public abstract BrainMap Map(Study study, Execution execution);

    /// <summary>
    /// Maps the study, and hands back the whitened study on which the map's z rests. Jobs fit the effects and variances to it.
    /// With null, they fit them to <see cref="CleanStudy.Whitened"/> of the study as it was given.
    /// </summary>
    public virtual (BrainMap Map, CleanStudy? Whitened) MapWithModel(Study study, Execution execution) =>
        (Map(study, execution), null);

    /// <summary>The parameters that can be set from text. Where two change the same value, the later one wins on the command line.</summary>
    public virtual IEnumerable<MethodOption> Options() => [];

    /// <summary>The method with one of its <see cref="Options"/> set, as in <c>With("--nu", "0.2")</c>.</summary>
    public MappingMethod With(string name, params ImmutableArray<string> words) =>
        Options().FirstOrDefault(option => option.Name == name)?.Apply(words)
        ?? throw new InvalidInputException($"The method {Name} has no option {name}.");

    /// <summary>Whether the method takes features from <see cref="Run.Denoised"/>. A job denoises the runs only for one that does.</summary>
    public virtual bool UsesDenoisedSeries() => false;

    /// <summary>The method with another seed for its random choices, if it makes any.</summary>
    public virtual MappingMethod Seeded(ulong seed) => this;

    /// <summary>The method with the defaults that depend on the study spelled out, for the record.</summary>
    public virtual MappingMethod Resolved(Study study) => this;

    /// <summary>Throws <see cref="InvalidInputException"/> if a parameter is impossible. Jobs call it before they read any file.</summary>
    public virtual void CheckParameters() { }

    /// <summary>
    /// The sentences of a report's methods paragraph, with the values that drew this map. A <see cref="Citation"/> in a
    /// sentence joins the report's references.
    /// </summary>
    public virtual IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [$"Voxels were marked by the method {Name}."];

    /// <summary>The method for one direction of a two-sided map: with half of each level that it tests at.</summary>
    public virtual MappingMethod AtHalfLevel() => this;

    /// <summary><see cref="MapWithModel"/> for one of several contrasts. A method may take from the fit that they share.</summary>
    internal virtual (BrainMap Map, CleanStudy? Whitened) MapSharing(
        Study study,
        SharedFit shared,
        Execution execution
    ) => MapWithModel(study, execution);
}
