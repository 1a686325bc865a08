using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Decoding;

/// <summary>
/// The condition and the stimuli that a volume is paired with. The controls shuffle these records between volumes.
/// </summary>
/// <param name="Class">The condition's number.</param>
/// <param name="Stimulus">The stimulus's number.</param>
/// <param name="Responses">The stimuli whose haemodynamic response reaches the volume, each with its height there.</param>
public sealed record Stimulation(int Class, int Stimulus, ImmutableArray<(int Stimulus, double Height)> Responses)
{
    /// <summary>The number that a regression predicts; null where conditions are told apart.</summary>
    public double? Target { get; init; }

    internal bool HasLabelOf(Stimulation other) => Class == other.Class && Target == other.Target;
}

/// <summary>A sample that takes part in decoding: a volume, a block's mean or a trial's estimate.</summary>
/// <param name="Volume">Its number in the run, from zero. For a block or a trial, that of its first volume.</param>
/// <param name="Block">The number of its block in the run, from zero.</param>
/// <param name="Stimulation">What it is paired with.</param>
public sealed record LabelledVolume(int Volume, int Block, Stimulation Stimulation)
{
    /// <summary>When a block or a trial began, in seconds; null for a volume.</summary>
    internal double? Onset { get; init; }
}

/// <summary>The volumes of one run that belong to the decoded conditions, cleaned.</summary>
/// <param name="Subject">The subject's name.</param>
/// <param name="Series">A value for each voxel and each of <paramref name="Volumes"/>.</param>
/// <param name="Volumes">The volumes, in time order.</param>
public sealed record DecodingRun(string Subject, TimeSeries Series, ImmutableArray<LabelledVolume> Volumes)
{
    /// <summary>Volumes left out because events of two conditions cover them.</summary>
    public int AmbiguousVolumes { get; internal init; }

    /// <summary>Trials left out because their response cannot be estimated.</summary>
    internal int LostTrials { get; init; }

    /// <summary>The unit of the samples, in words; null if it is not known.</summary>
    internal string? Unit { get; init; }
}
