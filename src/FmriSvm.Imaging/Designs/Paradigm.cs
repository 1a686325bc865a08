using FmriSvm.Imaging.Text;

namespace FmriSvm.Imaging.Designs;

/// <summary>What a study's voxels are compared with.</summary>
public abstract record Paradigm
{
    private protected Paradigm() { }
}

/// <summary>The reference is the expected response to the events, or each run's own regressor where it has one.</summary>
public sealed record TaskParadigm : Paradigm
{
    /// <summary>The conditions that form the reference; empty for all. The others are nuisance regressors.</summary>
    public ImmutableArray<string> Conditions
    {
        get;
        init => field = [.. value.Select(Unicode.Composed)];
    } = [];

    /// <summary>Conditions to subtract. The effect is then the response to <see cref="Conditions"/> less the response to these.</summary>
    public ImmutableArray<string> Against
    {
        get;
        init => field = [.. value.Select(Unicode.Composed)];
    } = [];

    /// <summary>Any weights over the conditions, in place of <see cref="Conditions"/> and <see cref="Against"/>; null for none.</summary>
    public Contrast? Contrast { get; init; }

    /// <summary>Looks for deactivation, by turning the reference over.</summary>
    public bool Negative { get; init; }

    /// <summary>Adds the temporal and dispersion derivatives of every response as nuisance regressors.</summary>
    public bool HrfDerivatives { get; init; }

    /// <summary>Every condition that the question names.</summary>
    internal IEnumerable<string> Named => [.. Conditions, .. Against, .. Contrast?.Weights.Keys ?? []];

    /// <summary>Whether the question sets conditions against each other, so that it needs no baseline.</summary>
    internal bool IsDifference => !Against.IsEmpty || Math.Abs(Contrast?.Weights.Values.Sum() ?? 1) < 1e-9;
}

/// <summary>Resting state: the reference is the mean course of the seed's voxels, after a low-pass of all data.</summary>
/// <param name="Seed">The seed's voxels, numbered as in the study's mask.</param>
/// <param name="LowPassHertz">Frequencies above this are removed.</param>
public sealed record SeedParadigm(ImmutableArray<int> Seed, double LowPassHertz = 0.1) : Paradigm;

/// <summary>No reference: voxels are judged by their size of change and their likeness to their neighbours.</summary>
/// <param name="BaselineVolumes">The volumes at the start that form the baseline; null for all of them.</param>
public sealed record ModelFreeParadigm(int? BaselineVolumes = null) : Paradigm;
