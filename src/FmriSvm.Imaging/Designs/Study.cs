using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Series;

namespace FmriSvm.Imaging.Designs;

/// <summary>One run: the masked data, and what is known about its volumes.</summary>
public sealed record Run(TimeSeries Series, Timing Timing)
{
    /// <summary>The task's events.</summary>
    public ImmutableArray<TaskEvent> Events { get; init; } = [];

    /// <summary>The expected response at each volume, in place of events; empty if there is none.</summary>
    public ImmutableArray<double> Regressor { get; init; } = [];

    /// <summary>Nuisance regressors, each with a value for every volume.</summary>
    public ImmutableArray<ImmutableArray<double>> Confounds { get; init; } = [];

    /// <summary>
    /// The series after a denoising that used the design; null for none. Features come from it, and tests never do, for
    /// it holds more of the reference than chance allows.
    /// </summary>
    public TimeSeries? Denoised { get; init; }

    /// <summary>Volumes that must not count, such as those with much head motion.</summary>
    public ImmutableArray<int> Censored { get; init; } = [];
}

/// <summary>Everything that a mapping method needs: runs of one subject on one mask, and the question put to them.</summary>
public sealed record Study(Mask Mask, ImmutableArray<Run> Runs, Paradigm Paradigm)
{
    /// <summary>The drift that is removed from each run.</summary>
    public Drift Drift { get; init; } = new();

    /// <summary>The length of a trial in volumes, where every run is a row of like trials.</summary>
    public int? TrialVolumes { get; init; }
}
