using FmriSvm.Workflows.Bids;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Options;

/// <summary>The options of `bids`, by the level at which they act.</summary>
internal static class BidsOptions
{
    /// <summary>What to analyse, at both levels. The other spellings are those of other BIDS Apps.</summary>
    public static Option[] Selecting { get; } =
        Under(
            Topic.Input,
            Texts("--participant-label", "ID", "The subjects, with or without sub-.", "all")
                .Also("--participant_label")
                .Sets<BidsSelection>((selection, labels) => selection with { Participants = labels })
                .Essential(),
            Texts("--session-label", "ID", "The sessions. Each is mapped apart.", "all")
                .Also("--session_label")
                .Sets<BidsSelection>((selection, labels) => selection with { Sessions = labels })
                .Essential(),
            Texts("--task", "NAME", "The tasks. Each is mapped apart.", "all")
                .Sets<BidsSelection>((selection, names) => selection with { Tasks = names })
                .Essential(),
            Text("--fmriprep", "DIR", "Takes runs, masks and confounds from fMRIPrep, and events from BIDS_DIR.")
                .Sets<BidsSelection>((selection, folder) => selection with { Fmriprep = folder })
                .Essential(),
            Text(
                    "--space",
                    "NAME",
                    "fMRIPrep's output space, such as T1w, MNI152NLin6Asym:res-2, fsaverage5 or fsLR.",
                    "its template; with --surface, its surface"
                )
                .Sets<BidsSelection>((selection, name) => selection with { Space = name })
                .Essential(),
            Text("--model", "FILE", "A BIDS Stats Model, which gives the design and the contrasts at both levels.")
                .Sets<ParticipantLevel>((level, path) => level with { Model = path })
                .Essential(),
            Flag("--decode", "Decodes in place of mapping. An option that only decoding has implies it.").Essential(),
            Flag("--connect", "Writes each subject's matrix for --atlas, as `connect` does, in place of mapping.")
                .Excludes("--decode", "--networks")
                .Essential(),
            Flag("--networks", "Finds each subject's networks, as `networks` does, in place of mapping.")
                .Excludes("--decode"),
            Flag("--skip-bids-validator", "Has no effect, for no validator is run.").Also("--skip_bids_validator")
        );

    public static Option[] OfSubjects { get; } =
    [
        .. Under(
            Topic.Input,
            Count("--echo", "N", "The echo to map of raw multi-echo runs.", "the one nearest 30 ms")
                .Sets<BidsSelection>((selection, number) => selection with { Echo = number }),
            Flag("--anatomy", "Finds each subject's T1. Results are shown over it, and go through it to a template.")
                .Sets<BidsSelection>((selection, on) => selection with { Anatomy = on })
                .Essential()
        ),
        .. Under(
            Topic.Running,
            Count("--jobs", "N", "The subjects to map at once.", "one; with --slurm, all")
                .Sets<ParticipantLevel>((level, count) => level with { Jobs = count })
                .Sets<SlurmScripts>((scripts, count) => scripts with { AtOnce = count })
                .Essential()
        ),
        .. MapOptions.All,
        .. DecodeOptions.Shared,
        .. RestOptions.OfMatrices,
        .. RestOptions.OfNetworks,
        .. Under(
            Topic.Question,
            Flag("--trials", "With --connect: a beta series of the runs' events. --condition implies it.")
                .Needs("--connect"),
            Flag("--ppi", "With a seed: its coupling during the runs' events. --contrast and --condition imply it.")
                .Needs("--seed", "--seed-mask")
        ),
    ];

    public static Option[] OfGroups { get; } = GroupOptions.Of("--group-");

    public static Option[] Queueing { get; } =
        Under(
            Topic.Running,
            Flag("--slurm", "Maps nothing, and writes a SLURM job array over the subjects and a group job after it.")
                .Essential(),
            Flag("--submit", "Submits the jobs of --slurm.").Needs("--slurm").Essential(),
            Texts("--slurm-option", "NAME=VALUE", "Options of sbatch without dashes, such as partition=short mem=8G.")
                .Needs("--slurm")
                .Sets<SlurmScripts>((scripts, words) => scripts with { Resources = words })
        );
}
