using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Workflows.Studies;

/// <summary>The files of one run.</summary>
/// <param name="Bold">A 4-D image, or a folder of 3-D ones.</param>
public sealed record RunFiles(string Bold)
{
    /// <summary>A BIDS events file, or one of FSL's three-column files.</summary>
    public string? Events { get; init; }

    /// <summary>In place of events: one column with the expected response at each stored volume.</summary>
    public string? Regressor { get; init; }

    /// <summary>A table of nuisance regressors, with a row for each stored volume.</summary>
    public string? Confounds { get; init; }
}

/// <summary>A study on disk, and how to read it.</summary>
public sealed record StudyFiles(ImmutableArray<RunFiles> Runs)
{
    /// <summary>A task's contrast, or no model. A <see cref="Seed"/> takes its place.</summary>
    public Paradigm Paradigm { get; init; } = new TaskParadigm();

    /// <summary>The seed of a resting-state study.</summary>
    public Seed? Seed { get; init; }

    /// <summary>What is done to the scans as they are read. Masks and seeds belong to the grid that results.</summary>
    public Preprocessing Preprocessing { get; init; } = new();

    /// <summary>The voxels to analyse; null to find the brain.</summary>
    public string? Mask { get; init; }

    /// <summary>Lets a mask or a seed mask lie on another grid in the same space.</summary>
    public bool ResampleMask { get; init; }

    /// <summary>Which transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    /// <summary>The repetition time in seconds; null to take the sidecar's, or else the header's.</summary>
    public double? RepetitionTime { get; init; }

    /// <summary>Volumes left out at the start of each run; null for those that the confounds flag. Onsets keep their origin.</summary>
    public int? DummyVolumes { get; init; }

    /// <summary>How to read the events.</summary>
    public EventOptions Events { get; init; } = new();

    /// <summary>The confounds' columns, where * stands for anything; empty for <see cref="ConfoundTable.Select"/>'s default.</summary>
    public ImmutableArray<string> ConfoundColumns { get; init; } = [];

    /// <summary>Censors the volumes whose framewise displacement is above this many millimetres.</summary>
    public double? CensorAbove { get; init; }

    /// <summary>The drift that is removed from each run.</summary>
    public Drift Drift { get; init; } = new();

    /// <summary>The length of a trial in volumes, where every run is a row of like trials.</summary>
    public int? TrialVolumes { get; init; }
}
