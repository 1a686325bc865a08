using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Mapping;

/// <summary>A way from a study to a map. Its properties are all of its parameters.</summary>
public abstract record MappingMethod
{
    /// <summary>The name by which the command line and summary.json know it.</summary>
    public abstract string Name { get; }

    /// <summary>Maps the study.</summary>
    public abstract BrainMap Map(Study study, Execution execution);
}
