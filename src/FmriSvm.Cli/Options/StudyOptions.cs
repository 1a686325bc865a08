using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Evaluation;
using FmriSvm.Workflows.Figures;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Inspection;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Preprocess;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Studies;
using FmriSvm.Workflows.Tables;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>How a study is read, preprocessed and cleaned, and the question that is put to it.</summary>
internal static class StudyOptions
{
    /// <summary>The options with which `decode` takes samples in place of runs.</summary>
    public static readonly string[] NoRuns = ["--labels", "--samples-table"];

    private const string WhereGlobal =
        "where the global signal is removed: with --cleaning 9p or 36p, for a seed's map, and in connect and networks";

    private static readonly StudyFiles Usual = new([]);

    public static Option<string> Mask { get; } =
        Text("--mask", "FILE", "The voxels to analyse. In effect images, zeros then count as values.", "the brain")
            .Sets<StudyFiles>((files, path) => files with { Mask = path })
            .Sets<RegionsJob>((job, path) => job with { Mask = path })
            .Only<PreprocessJob>("to cleaning and denoising", job => job.Denoise || job.Cleans);

    public static Option<bool> ResampleMask { get; } =
        Flag("--resample-mask", "Accepts masks on another grid in the same space.")
            .Needs("--mask", "--seed-mask", "--region", "--fmriprep")
            .Sets<StudyFiles>((files, on) => files with { ResampleMask = on })
            .Rare();

    public static Option[] Reading { get; } =
        Under(
            Topic.Input,
            Texts("--events", "FILE", "A BIDS table for each run; or FSL's or AFNI's files, by run or by condition.")
                .Excludes("--model-free")
                .Sets<StudyFiles>((files, paths) => files with { Runs = EventFiles.Assign(files.Runs, [.. paths]) })
                .Only<PreprocessJob>("with --denoise wavelet", job => job.Denoise)
                .NotIn("bids"),
            Mask,
            ResampleMask,
            Texts("--surface", "MESH", "For GIFTI and CIFTI, each hemisphere's .surf.gii. A result knows its own.")
                .Sets<StudyFiles>((files, paths) => files with { Surfaces = paths })
                .Sets<GroupJob>((job, paths) => job with { Surfaces = paths })
                .Sets<FigureJob>((job, paths) => job with { Surfaces = paths })
                .NotIn("preprocess"),
            Number("--tr", "S", "The repetition time.", "the BIDS sidecar's, else the header's")
                .Excludes(NoRuns)
                .Sets<StudyFiles>((files, seconds) => files with { RepetitionTime = seconds })
                .Sets<RegionsJob>((job, seconds) => job with { RepetitionTime = seconds }),
            Count("--dummy-volumes", "N", "Leaves out each run's first volumes.", "those flagged, or not yet steady")
                .Excludes(NoRuns)
                .Sets<StudyFiles>((files, count) => files with { DummyVolumes = count })
                .Sets<RegionsJob>((job, count) => job with { DummyVolumes = count })
                .Only<PreprocessJob>("to steps other than --smooth, which treats every volume alike", job =>
                    job.Denoise || job.Cleans || !(job.Files.Preprocessing with { SmoothingMillimetres = 0 }).IsEmpty
                ),
            Choice<OnsetOrigin>("--onsets-from", "Time 0 is the first volume stored, or as in FSL kept.", "stored")
                .OfEvents()
                .Sets<EventOptions>((events, origin) => events with { OnsetsFrom = origin })
                .Only<StudyFiles>("with --dummy-volumes", files => files.DummyVolumes is not null)
                .Rare(),
            Number("--onset-shift", "S", "Is added to every onset. With it, even as 0, no lag is searched for.")
                .OfEvents()
                .Excludes(NoRuns)
                .Sets<EventOptions>((events, seconds) => events with { OnsetShift = seconds, OnsetsFixed = true })
                .Rare(),
            Text("--condition-column", "NAME", "The events' column that names the conditions.", "trial_type")
                .OfEvents()
                .Sets<EventOptions>((events, name) => events with { ConditionColumn = name })
                .Sets<InfoJob>((job, name) => job with { ConditionColumn = name }),
            Texts("--ignore-condition", "NAME", "Conditions that are not modelled at all.")
                .OfEvents()
                .Sets<EventOptions>((events, names) => events with { Ignored = names })
                .Rare(),
            Choice<HeaderTransform>("--transform", "The transform to trust where a header's two disagree.")
                .Sets<StudyFiles>((files, transform) => files with { Transform = transform })
                .Sets<RegionsJob>((job, transform) => job with { Transform = transform })
                .Sets<FigureJob>((job, transform) => job with { Transform = transform })
                .Sets<InfoJob>((job, transform) => job with { Transform = transform })
                .Rare()
        );

    public static Option[] Question { get; } =
        Under(
            Topic.Question,
            [
                Texts("--condition", "NAME", "The conditions to map together, or to tell apart by decoding.", "all")
                    .OfEvents()
                    .Excludes("--contrast")
                    .Sets<TaskParadigm>((task, names) => task with { Conditions = names })
                    .Sets<DecodeJob>((job, names) => job with { Conditions = names })
                    .Essential(),
                Repeated(
                        "--contrast",
                        "[NAME=]EXPRESSION",
                        "Where A is above B: A-B, A+B-C or A-2*B. Write 'A - B' if names hold hyphens. Repeat it with names, as in diff=A-B, for a map of each in contrasts/NAME."
                    )
                    .OfEvents()
                    .Sets<StudyFiles>((files, texts) => files with { Contrasts = texts })
                    .Essential(),
                Repeated(
                        "--modulator",
                        "[CONDITION:]COLUMN",
                        "Adds the regressor CONDITION:COLUMN, which scales each event by that column less its mean in the run. It can be repeated."
                    )
                    .OfEvents()
                    .Sets<StudyFiles>((files, texts) => files with { Modulators = texts }),
                Flag("--negative", "Looks for responses below zero, or for anticorrelation with a seed.")
                    .Only<EvaluateJob>("with --events or a seed", job => job.Files.IsTask || job.Files.Seed is not null)
                    .Excludes("--model-free")
                    .Sets<TaskParadigm>((task, on) => task with { Negative = on })
                    .NotIn("preprocess"),
                Flag("--hrf-derivatives", "Adds the HRF's time and dispersion derivatives as nuisance regressors.")
                    .OfEvents()
                    .Sets<TaskParadigm>((task, on) => task with { HrfDerivatives = on })
                    .Rare(),
                .. SeedOptions.All,
                Flag("--model-free", "Uses no reference.")
                    .Sets<StudyFiles>((files, _) => files with { Paradigm = new ModelFreeParadigm() })
                    .Only<PreprocessJob>("with --denoise wavelet", job => job.Denoise)
                    .Rare(),
            ]
        );

    public static Option[] Preprocessing { get; } =
        Under(
            Topic.Preprocessing,
            Flag("--no-realign", "Leaves a raw run's head motion as it is.")
                .Excludes(["--realign", "--motion-confounds", .. NoRuns])
                .Sets<Preprocessing>((steps, _) => steps with { Realign = false })
                .NotIn("preprocess")
                .Essential(),
            Flag("--no-motion-confounds", "Neither models the motion that realignment found, nor censors large jumps.")
                .Excludes(["--motion-confounds", .. NoRuns])
                .Sets<Preprocessing>((steps, _) => steps with { MotionConfounds = false })
                .NotIn("preprocess")
                .Rare(),
            Flag("--no-slice-timing", "Leaves the times of a raw run's slices as they are.")
                .Excludes(["--slice-timing", .. NoRuns])
                .Sets<Preprocessing>((steps, _) => steps with { SliceTiming = false })
                .NotIn("preprocess")
                .Rare(),
            Flag("--slice-timing", "Corrects for the times of the slices, which the sidecar's SliceTiming gives.")
                .Sets<Preprocessing>((steps, on) => steps with { SliceTiming = on }),
            Flag(
                    "--realign",
                    "Corrects head motion and writes motion.tsv, also where the run is not raw or the head is still."
                )
                .Sets<Preprocessing>((steps, on) => steps with { Realign = on }),
            Flag(
                    "--motion-confounds",
                    "Realigns, and adds all six parameters as nuisance regressors, however little they move."
                )
                .Sets<Preprocessing>((steps, on) => steps with { MotionConfounds = on })
                .NotIn("preprocess")
                .Rare(),
            Text("--anatomy", "FILE", "The subject's T1. Results are shown over it, and go through it to a template.")
                .Sets<Preprocessing>((steps, path) => steps with { Anatomy = path })
                .NotIn("bids"),
            Text("--normalize", "TEMPLATE", "Fits the head to a skull-stripped image, and writes normalization.png.")
                .Sets<Preprocessing>((steps, path) => steps with { Template = path })
                .Essential(),
            Number("--voxel-size", "MM", "The size of the normalised voxels.", "the template's")
                .Sets<Preprocessing>((steps, size) => steps with { VoxelMillimetres = size })
                .Essential(),
            Number("--smooth", "MM", "The FWHM of Gaussian smoothing.")
                .Sets<Preprocessing>((steps, width) => steps with { SmoothingMillimetres = width })
                .Essential()
        );

    public static Option[] Cleaning { get; } =
        Under(
            Topic.Cleaning,
            Text(
                    "--cleaning",
                    string.Join('|', CleaningStrategy.All.Select(strategy => strategy.Name)),
                    "A named set of confounds, from their table or from the run itself. 9p, 36p and resting analyses remove the global signal, unless --keep-global-signal."
                )
                .Excludes([.. NoRuns, "--no-motion-confounds"])
                .Sets<StudyFiles>((files, name) => files with { Cleaning = CleaningStrategy.Named(name).Name })
                .Sets<RegionsJob>((job, name) => job with { Cleaning = CleaningStrategy.Named(name).Name })
                .Essential(),
            Texts("--confounds", "FILE", "Nuisance regressors for each run: fMRIPrep's, FSL's .par or SPM's rp_*.txt.")
                .Sets<StudyFiles>(
                    (files, paths) => WithEach(files, "--confounds", paths, (run, own) => run with { Confounds = own })
                )
                .Sets<RegionsJob>((job, paths) => job with { Confounds = paths })
                .NotIn("bids"),
            Texts("--confound-columns", "NAME", "The confounds to use; * is a wildcard.", "motion, csf, white_matter")
                .Needs("--confounds")
                .Sets<StudyFiles>((files, names) => files with { ConfoundColumns = names })
                .Sets<RegionsJob>((job, names) => job with { ConfoundColumns = names })
                .Essential(),
            Number(
                    "--censor-fd",
                    "MM",
                    "Leaves out volumes with a larger framewise displacement.",
                    "jumps over 1 mm, where a model is fitted"
                )
                .Sets<StudyFiles>((files, limit) => files with { CensorAbove = limit })
                .Sets<RegionsJob>((job, limit) => job with { CensorAbove = limit })
                .Essential(),
            Flag("--global-signal", "Regresses out the mean course of the mask.")
                .Excludes(NoRuns)
                .Sets<StudyFiles>((files, on) => files with { GlobalSignal = on })
                .Sets<RegionsJob>((job, on) => job with { GlobalSignal = on })
                .Rare(),
            Flag("--keep-global-signal", "Leaves it in at rest, and with --cleaning 9p or 36p.")
                .Excludes([.. NoRuns, "--global-signal"])
                .Sets<StudyFiles>((files, on) => files with { KeepGlobalSignal = on })
                .Sets<RegionsJob>((job, on) => job with { KeepGlobalSignal = on })
                .Only<MapJob>(WhereGlobal, job => job.Files.Seed is not null || job.Files.Strategy?.Means == true)
                .Only<DecodeJob>(WhereGlobal, job => job.Files.Strategy?.Means == true)
                .Only<EvaluateJob>(WhereGlobal, job => job.Files.Strategy?.Means == true)
                .Only<PreprocessJob>(WhereGlobal, job => job.Files.Strategy?.Means == true)
                .Only<RegionsJob>(WhereGlobal, job => job.Cleaning is { } name && CleaningStrategy.Named(name).Means)
                .Rare(),
            Choice<DriftModel>("--drift", "The slow changes to remove.", Usual.Drift.Model)
                .Sets<StudyFiles>((files, model) => files with { Drift = new(model) })
                .Sets<PreprocessJob>((job, model) => job with { RemoveDrift = model != DriftModel.None })
                .Sets<ConnectJob>((job, _) => job with { RemoveDrift = true })
                .Only<PreprocessJob>("to cleaning and denoising", job => job.Denoise || job.Cleans)
                .OfTrials()
                .Rare(),
            Parsed(
                    "--high-pass",
                    "S|HZ",
                    "Removes slower drift by cosines, as in 128, 128s or 0.008Hz.",
                    Invariant($"{Drift.UsualCutoff}, or longer if the task is that slow"),
                    "a period of 2 s or more, such as 128 or 128s, or a frequency such as 0.008Hz",
                    CutOffs.ToSeconds
                )
                .Sets<StudyFiles>((files, seconds) => files with { Drift = new(files.Drift.Model, seconds) })
                .Sets<PreprocessJob>((job, _) => job with { RemoveDrift = true })
                .Sets<RegionsJob>((job, seconds) => job with { HighPassSeconds = seconds })
                .Only<StudyFiles>("to --drift cosine", files => files.Drift.Model == DriftModel.Cosine)
                .OfTrials(),
            Parsed(
                    "--low-pass",
                    "HZ|S",
                    "At rest: removes faster changes, as in 0.1, 0.1Hz or 10s.",
                    Invariant($"{Seed.UsualLowPass} for a seed, and for the matrix of a scan"),
                    "a frequency of up to 2 Hz, such as 0.1 or 0.1Hz, or a period such as 10s",
                    CutOffs.ToHertz
                )
                .Sets<StudyFiles>(
                    (files, hertz) =>
                        files.Seed is { } seed
                            ? files with
                            {
                                Seed = seed with { LowPassHertz = hertz },
                            }
                            : files with
                            {
                                Drift = files.Drift with { LowPassHertz = hertz },
                            }
                )
                .Sets<RegionsJob>((job, hertz) => job with { LowPassHertz = hertz })
                .Only<MapJob>("at rest", job => job.Files is not { Seed: not null, IsTask: true })
                .NotIn("decode")
        );

    /// <summary>The study of these scans, as the options describe it.</summary>
    public static StudyFiles Study(this Given given, string[] scans, bool wantsEvents = false) =>
        given.Apply(
            new StudyFiles([.. scans.Select(scan => new RunFiles(scan))])
            {
                WantsEvents = wantsEvents,
                Paradigm = given.Apply(new TaskParadigm()),
                Events = given.Apply(new EventOptions()),
                Preprocessing = given.Apply(new Preprocessing()),
            }
        );

    /// <summary>The same for a command that has one reference at most. With neither events nor a seed, it has none.</summary>
    public static StudyFiles StudyWithOptionalReference(this Given given, string[] scans) =>
        given.Study(scans) switch
        {
            { Contrasts.Length: > 1 } => throw new InvalidInputException("This command takes one --contrast."),
            { MoreSeeds: [_, ..] } => throw new InvalidInputException("This command takes one seed."),
            { Seed: not null, IsTask: true } => throw new InvalidInputException(
                "--events and a seed cannot be used together in this command."
            ),
            { Seed: null } files when !given.Has("--events") => files with { Paradigm = new ModelFreeParadigm() },
            var files => files,
        };

    /// <summary>Gives each run its own of an option's files.</summary>
    public static StudyFiles WithEach(
        StudyFiles files,
        string option,
        ImmutableArray<string> paths,
        Func<RunFiles, string, RunFiles> give
    )
    {
        string[] scans = [.. files.Runs.Select(run => run.Bold)];
        return paths.Length == scans.Length
            ? files with
            {
                Runs = [.. files.Runs.Zip(FilePairing.InOrderOf(scans, [.. paths]), give)],
            }
            : throw new InvalidInputException(
                Invariant(
                    $"{option} needs one file for each run, in the same order. There are {scans.Length} runs and {paths.Length} files."
                )
            );
    }

    /// <summary>An option that is about events, or about the labels that stand for them.</summary>
    public static Option<T> OfEvents<T>(this Option<T> option) =>
        option.Needs(["--events", .. NoRuns]).Excludes("--model-free");

    private static Option<T> OfTrials<T>(this Option<T> option) =>
        option.Only<DecodeJob>("with --samples trials. Volumes and blocks always lose a straight line", job =>
            job.Samples == SampleKind.Trials
        );
}
