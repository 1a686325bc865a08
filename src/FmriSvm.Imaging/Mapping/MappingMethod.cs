using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Mapping;

/// <summary>A way from a study to a map. Its properties are all of its parameters.</summary>
public abstract record MappingMethod
{
    /// <summary>The name by which the command line and summary.json know it.</summary>
    public abstract string Name { get; }

    /// <summary>Maps the study.</summary>
    public abstract BrainMap Map(Study study, Execution execution);

    /// <summary>The method with another seed for its random choices, if it makes any.</summary>
    public virtual MappingMethod Seeded(ulong seed) => this;

    /// <summary>The method with the defaults that depend on the study spelled out, for the record.</summary>
    public virtual MappingMethod Resolved(Study study) => this;
}
