using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;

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

    /// <summary>Throws <see cref="InvalidInputException"/> if a parameter is impossible. Jobs call it before they read any file.</summary>
    public virtual void CheckParameters() { }

    /// <summary>
    /// The sentences of a report's methods paragraph, with the values that drew this map. A <see cref="Citation"/> in a
    /// sentence joins the report's references.
    /// </summary>
    public virtual IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        [$"Voxels were marked by the method {Name}."];
}
