using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.StatsModels;

namespace FmriSvm.Workflows.Studies;

/// <summary>A file with the events of one condition, as FSL and AFNI keep them.</summary>
/// <param name="Condition">The name that its events get.</param>
/// <param name="Path">FSL's three columns, or AFNI's stimulus times.</param>
public sealed record ConditionFile(string Condition, string Path);

/// <summary>The files of one run.</summary>
/// <param name="Bold">A 4-D image, a folder of 3-D ones, or a GIFTI or CIFTI time series.</param>
public sealed record RunFiles(string Bold)
{
    /// <summary>A BIDS events file, or one of FSL's three-column files.</summary>
    public string? Events { get; init; }

    /// <summary>Events in a file for each condition, in place of <see cref="Events"/> or beside them.</summary>
    public ImmutableArray<ConditionFile> ConditionFiles { get; init; } = [];

    /// <summary>The voxels that this run covers. Only those inside every run's mask, and the study's, are analysed.</summary>
    public string? Mask { get; init; }

    /// <summary>In place of events: one column with the expected response at each stored volume.</summary>
    public string? Regressor { get; init; }

    /// <summary>A table of nuisance regressors, with a row for each stored volume.</summary>
    public string? Confounds { get; init; }

    internal IEnumerable<string> EventFiles =>
        ConditionFiles.Select(file => file.Path).Prepend(Events).OfType<string>();
}

/// <summary>A study on disk, and how to read it.</summary>
public sealed record StudyFiles(ImmutableArray<RunFiles> Runs)
{
    /// <summary>A task's contrast, or no model. At rest a <see cref="Seed"/> takes its place, and keeps only its direction.</summary>
    public Paradigm Paradigm { get; init; } = new TaskParadigm();

    /// <summary>A task's contrasts as --contrast takes them, such as diff=A-2*B. They are read once the conditions are known.</summary>
    public ImmutableArray<string> Contrasts { get; init; } = [];

    /// <summary>Its F tests, such as any=A,B.</summary>
    public ImmutableArray<string> FTests { get; init; } = [];

    /// <summary>Columns of the events that become parametric modulators, as COLUMN or CONDITION:COLUMN.</summary>
    public ImmutableArray<string> Modulators { get; init; } = [];

    /// <summary>The seed of a resting-state study. If the runs have events, it is that of a psychophysiological interaction.</summary>
    public Seed? Seed { get; init; }

    /// <summary>Further seeds, each of which gets a map of its own. They share the first one's low-pass.</summary>
    public ImmutableArray<Seed> MoreSeeds { get; init; } = [];

    /// <summary>What is done to the scans as they are read. Masks and seeds belong to the grid that results.</summary>
    public Preprocessing Preprocessing { get; init; } = new();

    /// <summary>The voxels to analyse; null to find the brain.</summary>
    public string? Mask { get; init; }

    /// <summary>For GIFTI and CIFTI runs, the GIFTI mesh of each hemisphere.</summary>
    public ImmutableArray<string> Surfaces { get; init; } = [];

    /// <summary>Lets a mask or a seed mask lie on another grid in the same space.</summary>
    public bool ResampleMask { get; init; }

    /// <summary>Which transform to trust where a header's two disagree.</summary>
    public HeaderTransform? Transform { get; init; }

    /// <summary>The repetition time in seconds; null to take the sidecar's, or else the header's.</summary>
    public double? RepetitionTime { get; init; }

    /// <summary>Volumes left out at the start of each run; null for those that the confounds flag, or that are not in a steady state.</summary>
    public int? DummyVolumes { get; init; }

    /// <summary>How to read the events.</summary>
    public EventOptions Events { get; init; } = new();

    /// <summary>The confounds' columns, where * stands for anything; empty for <see cref="ConfoundTable.Select"/>'s default.</summary>
    public ImmutableArray<string> ConfoundColumns { get; init; } = [];

    /// <summary>Adds the mean course of the mask to each run's confounds.</summary>
    public bool GlobalSignal { get; init; }

    /// <summary>Leaves the global signal in, where a resting analysis or the <see cref="Cleaning"/> would remove it.</summary>
    public bool KeepGlobalSignal { get; init; }

    /// <summary>A named set of nuisance regressors: 6p, 24p, 9p, 36p or acompcor. It takes the place of the default confounds.</summary>
    public string? Cleaning { get; init; }

    /// <summary>Censors the volumes whose framewise displacement is above this many millimetres; null for large jumps alone.</summary>
    public double? CensorAbove { get; init; }

    /// <summary>The drift that is removed from each run, with any low-pass. A <see cref="Seed"/> has its own low-pass.</summary>
    public Drift Drift { get; init; } = new();

    /// <summary>The length of a trial in volumes, where every run is a row of like trials.</summary>
    public int? TrialVolumes { get; init; }

    /// <summary>The run node of a BIDS Stats Model, which then makes the events and names the contrasts.</summary>
    internal RunModel? Model { get; init; }

    /// <summary>Whether the runs are only described, so that denoised ones may serve.</summary>
    internal bool TestsNothing { get; init; }

    /// <summary>Whether the runs are tables of regions' courses, or CIFTI parcel series.</summary>
    internal bool OfRegions { get; init; }

    /// <summary>False if the volumes are estimates of trials, whose timing means nothing.</summary>
    internal bool IsTimed { get; init; } = true;

    /// <summary>Whether a raw run loses the means of white matter and CSF unasked, where an anatomy or a template shows them.</summary>
    internal bool FindsTissues { get; init; }

    /// <summary>Whether the analysis reads the runs in blocks of sites. Large ones that were stored in 16 bits then stay so.</summary>
    internal bool IsReadInBlocks { get; init; }

    internal CleaningStrategy? Strategy => Cleaning is null ? null : CleaningStrategy.Named(Cleaning);

    /// <summary>With no step that was not asked for. But a named cleaning needs the motion, so for that a raw run is realigned.</summary>
    internal StudyFiles AsAsked =>
        this with
        {
            Preprocessing =
                Preprocessing.AsAsked is var asked && Cleaning is not null && asked.Realign == false
                    ? asked with
                    {
                        Realign = Preprocessing.Realign,
                    }
                    : asked,
        };

    /// <summary>Whether runs that are still to be found are to bring their events, although there is a seed.</summary>
    internal bool WantsEvents { get; init; }

    internal ImmutableArray<Seed> Seeds => Seed is null ? [] : [Seed, .. MoreSeeds];

    internal bool IsTask =>
        Paradigm.IsTask
        && (Seed is null || WantsEvents || Runs.Any(run => run.EventFiles.Any() || run.Regressor is not null));

    internal bool HasContrasts => !Contrasts.IsEmpty || !FTests.IsEmpty || Model is not null;

    /// <summary>With the cleaning that resting runs get unasked. Without it, breathing and motion pass for connection.</summary>
    internal StudyFiles AtRest(bool removesGlobal = true) =>
        this with
        {
            GlobalSignal = GlobalSignal || (removesGlobal && !KeepGlobalSignal && Strategy?.Means != true),
            FindsTissues = true,
        };

    /// <summary>Refuses a setting that no scan could make right. It reads no file.</summary>
    internal void CheckParameters()
    {
        Require.AtLeast(DummyVolumes ?? 0, 0, "The number of dummy volumes");
        Require.Positive(RepetitionTime ?? 1, "The repetition time");
        Require.Positive(CensorAbove ?? 1, "The limit for censoring");
        Require.AtLeast(TrialVolumes ?? 3, 3, "The length of a trial");
        Require.AtLeast((Paradigm as ModelFreeParadigm)?.BaselineVolumes ?? 1, 1, "The baseline's length");
        Require.Positive(Seed?.LowPassHertz ?? 1, "The low-pass cut-off");
        Questions.CheckSeeds(this);
        Preprocessing.CheckParameters();
        Require.AtMost(Contrasts.Length + FTests.Length, Limits.Contrasts, "The number of contrasts");
        foreach (var text in Contrasts.Concat(FTests).Append(string.Join('+', Paradigm.Named)))
        {
            ContrastParser.RequireWithinLimits(text);
        }

        if ((HasContrasts || !Modulators.IsEmpty) && (!IsTask || Runs.Any(run => run.Regressor is not null)))
        {
            throw new InvalidInputException("Contrasts, F tests and modulators need a task's events.");
        }

        if (Drift.LowPassHertz is not null && IsTask)
        {
            throw new InvalidInputException(
                "--low-pass needs --seed, --seed-mask or --model-free: it applies only at rest, and would spoil a task's model of the noise."
            );
        }

        var (slowest, fastest) = (
            1 / (Drift.CutoffSeconds ?? Drift.UsualCutoff),
            IsTask ? null : Seed?.LowPassHertz ?? Drift.LowPassHertz
        );
        if (Drift.Model == DriftModel.Cosine && fastest <= slowest)
        {
            throw new InvalidInputException(
                Invariant(
                    $"The high-pass at {slowest:G3} Hz is not below the low-pass at {fastest:G3} Hz, so nothing would be left."
                )
            );
        }

        if (Strategy is not null && Model is not null)
        {
            throw new InvalidInputException("A BIDS Stats Model names its own confounds, so leave out --cleaning.");
        }

        if (HasContrasts && Paradigm.Named.Any())
        {
            throw new InvalidInputException("A task takes named contrasts or lists of conditions, and not both.");
        }
        if (Paradigm.Named.Intersect(Events.Ignored).FirstOrDefault() is { } both)
        {
            throw new InvalidInputException($"The condition '{both}' is both asked about and ignored.");
        }
    }
}
