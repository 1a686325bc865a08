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
    /// The course of each way in which the head moved, where that is known. It tells whether the motion follows the task. To be
    /// modelled, a course must be among the <see cref="Confounds"/> too.
    /// </summary>
    public ImmutableArray<ImmutableArray<double>> Motion { get; init; } = [];

    /// <summary>
    /// The series after a denoising that used the design; null for none. Features come from it, and tests never do, for
    /// it holds more of the reference than chance allows.
    /// </summary>
    public TimeSeries? Denoised { get; init; }

    /// <summary>Volumes that must not count, such as those with much head motion.</summary>
    public ImmutableArray<int> Censored { get; init; } = [];
}

/// <summary>Everything that a mapping method needs: runs of one subject on one domain, and the question put to them.</summary>
public sealed record Study
{
    /// <summary>A study of a mask's voxels.</summary>
    public Study(Mask Mask, ImmutableArray<Run> Runs, Paradigm Paradigm)
        : this(Mask.Domain, Runs, Paradigm) { }

    private Study(Domain domain, ImmutableArray<Run> runs, Paradigm paradigm) =>
        (Domain, Runs, Paradigm) = (domain, runs, paradigm);

    /// <summary>The sites that the runs' courses belong to.</summary>
    public Domain Domain { get; init; }

    /// <summary>The domain as voxels. A step that reads it needs a grid, and refuses any other domain.</summary>
    public Mask Mask
    {
        get =>
            Domain.Mask
            ?? throw new InvalidInputException(
                "This step needs voxels on a grid, and the study's sites lie on none. Smoothing and wavelet denoising cannot run on a surface."
            );
        init => Domain = value.Domain;
    }

    /// <summary>The runs.</summary>
    public ImmutableArray<Run> Runs { get; init; }

    /// <summary>What the sites are compared with.</summary>
    public Paradigm Paradigm { get; init; }

    /// <summary>The drift that is removed from each run.</summary>
    public Drift Drift { get; init; } = new();

    /// <summary>The length of a trial in volumes, where every run is a row of like trials.</summary>
    public int? TrialVolumes { get; init; }

    /// <summary>Whether the onsets are to be taken exactly as they are, so that no method searches for a lag.</summary>
    public bool OnsetsFixed { get; init; }

    /// <summary>A study of any domain's sites.</summary>
    public static Study On(Domain domain, ImmutableArray<Run> runs, Paradigm paradigm) => new(domain, runs, paradigm);

    /// <summary>The study with some seconds added to the onset of every event.</summary>
    public Study WithOnsetsShifted(double seconds) =>
        this with
        {
            Runs =
            [
                .. Runs.Select(run =>
                    run with
                    {
                        Events = [.. run.Events.Select(e => e with { Onset = e.Onset + seconds })],
                    }
                ),
            ],
        };

    /// <inheritdoc/>
    public override string ToString() => Invariant($"Study of {Domain.Count} sites in {Runs.Length} runs: {Paradigm}");
}
