using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Statistics;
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

    /// <summary>Maps a study whose <see cref="Model"/> has been fitted. Jobs call this, so that several questions share one fit.</summary>
    public virtual BrainMap Map(Fit fit, Execution execution) => Map(fit.Study, execution);

    /// <summary>The lag and the noise model that the method works with. A result's effect, variance and z come from it.</summary>
    public virtual FirstLevel FirstLevelModel() => new();

    /// <summary>The test of each site that cuts the maps of F tests, which have no single reference for the method to follow.</summary>
    public virtual Significance SiteTest() => new();

    /// <summary>What marked a map's sites, as a phrase that can follow "marked".</summary>
    public virtual string Criterion(BrainMap map) => $"by the method {Name}";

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
        [$"{study.Domain.Site.Capitalised.Many} were marked by the method {Name}."];

    /// <summary>The method for one direction of a two-sided map: with half of each level that it tests at.</summary>
    public virtual MappingMethod AtHalfLevel() => this;
}

/// <summary>A method that starts from a <see cref="Fit"/>.</summary>
public abstract record FittedMethod : MappingMethod
{
    /// <inheritdoc/>
    public sealed override BrainMap Map(Study study, Execution execution)
    {
        CheckParameters();
        var fit = FirstLevelModel().Fit(study, execution);
        return Map(fit, execution).Lagged(fit.Lag);
    }

    /// <inheritdoc/>
    public abstract override BrainMap Map(Fit fit, Execution execution);

    /// <summary>The sentence of a paper's method that works on the series as they were measured.</summary>
    private protected static FormattableString Unwhitened(Study study) =>
        $"The series were not whitened for the map{(study.Paradigm.IsTask ? ", though they were for its effects and z values, by an autoregressive model of each site" : "")}.";
}
