namespace FmriSvm.Imaging.Designs;

/// <summary>The question that is put to a study: a task's contrast or F test, a seed, or none at all.</summary>
public abstract record Paradigm
{
    private protected Paradigm() { }

    /// <summary>The name of its folder, where a study is asked several questions; otherwise null.</summary>
    internal string? Name { get; init; }

    /// <summary>Which of several seeds it asks about, counted from 0.</summary>
    internal int SeedNumber { get; init; }

    /// <summary>The sites of its seed; empty if it has none.</summary>
    internal virtual ImmutableArray<int> SeedSites => [];

    /// <summary>Whether the sites are compared with a course.</summary>
    internal virtual bool HasReference => true;

    /// <summary>Whether that course is a response which the design predicts, and was not itself measured.</summary>
    internal virtual bool IsTask => false;

    /// <summary>Whether it asks about several contrasts at once, and so has no effect and no direction.</summary>
    internal virtual bool IsFTest => false;

    /// <summary>Every condition that it names.</summary>
    internal virtual IEnumerable<string> Named => [];

    /// <summary>The same question about the other direction.</summary>
    internal virtual Paradigm Opposite() => throw new InvalidInputException("A two-sided map needs a task or a seed.");

    /// <summary>The design of each run, as it answers this question.</summary>
    internal abstract ImmutableArray<RunDesign> Designs(Study study);
}

/// <summary>Resting state: the reference is the mean course of the seed's voxels, after a low-pass of all data.</summary>
/// <param name="Seed">The seed's voxels, numbered as in the study's mask.</param>
/// <param name="LowPassHertz">Frequencies above this are removed.</param>
public sealed record SeedParadigm(ImmutableArray<int> Seed, double LowPassHertz = 0.1) : Paradigm
{
    /// <summary>Looks for anticorrelation, by turning the reference over.</summary>
    public bool Negative { get; init; }

    internal override ImmutableArray<int> SeedSites => Seed;

    internal override Paradigm Opposite() => this with { Negative = !Negative };

    internal override ImmutableArray<RunDesign> Designs(Study study) =>
        [
            .. DesignMatrix
                .Of(study)
                .Zip(study.Runs, (design, run) =>
                    (design.Split([]) with { Reference = run.Series.MeanCourse(Seed) }).Scaled(Negative ? -1 : 1)
                ),
        ];
}

/// <summary>No reference: voxels are judged by their size of change and their likeness to their neighbours.</summary>
/// <param name="BaselineVolumes">The volumes at the start that form the baseline; null for all of them.</param>
public sealed record ModelFreeParadigm(int? BaselineVolumes = null) : Paradigm
{
    internal override bool HasReference => false;

    internal override ImmutableArray<RunDesign> Designs(Study study) =>
        [.. DesignMatrix.Of(study).Select(design => design.Split([]))];
}
