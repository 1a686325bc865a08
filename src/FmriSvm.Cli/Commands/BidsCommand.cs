using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Bids;
using FmriSvm.Workflows.Groups;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm bids`, the BIDS App.</summary>
internal sealed class BidsCommand
{
    // The options of a map that the group level uses too.
    private static readonly string[] OfBothLevels =
    [
        "--atlas",
        "--surface",
        "--no-report",
        "--random-seed",
        "--threads",
        "--backend",
        "--quiet",
        "--decode",
    ];

    private readonly Terminal terminal;
    private readonly ExampleCommand command = new(
        "bids",
        "Maps or decodes every subject of a BIDS data set, raw or from fMRIPrep, or combines them. A rerun skips what is finished and unchanged.",
        "fmrisvm bids study study/derivatives/fmrisvm participant --realign --normalize mni.nii.gz --voxel-size 3 --jobs 4",
        "fmrisvm bids study results participant --fmriprep study/derivatives/fmriprep --task motor --slurm --submit",
        "fmrisvm bids study results participant --fmriprep study/derivatives/fmriprep --decode --condition face house --searchlight 8",
        "fmrisvm bids study results group --group-method glm --compare group patient control"
    );

    private readonly Argument<string[]> dataset;
    private readonly Argument<string[]> output;
    private readonly Argument<string[]> level;
    private readonly Option<string[]> participants;
    private readonly Option<string[]> sessions;
    private readonly Option<string[]> tasks;
    private readonly Option<string?> fmriprep;
    private readonly Option<string?> space;
    private readonly Option<int?> echo;
    private readonly Option<bool> anatomy;
    private readonly Option<string?> model;
    private readonly Option<int?> jobs;
    private readonly Option<bool> slurm;
    private readonly Option<bool> submit;
    private readonly Option<string[]> resources;
    private readonly MapOptions map;
    private readonly BidsDecodingOptions decoding;
    private readonly GroupOptions group;

    // The options that act at one level alone.
    private readonly Option[] ofSubjects;
    private readonly Option[] ofGroups;

    private BidsCommand(Terminal terminal)
    {
        this.terminal = terminal;
        dataset = command.Paths("BIDS_DIR", "The data set: raw, or fMRIPrep's results.", several: false);
        output = command.Paths("OUT_DIR", "The derivative data set to write; created if missing.", several: false);
        level = command.Paths("LEVEL", "participant or group.", several: false);
        participants = command.Texts("--participant-label", "ID", "The subjects, with or without sub-. [default: all]");
        participants.Aliases.Add("--participant_label");
        sessions = command.Texts("--session-label", "ID", "The sessions. Each is mapped apart. [default: all]");
        sessions.Aliases.Add("--session_label");
        tasks = command.Texts("--task", "NAME", "The tasks. Each is mapped apart. [default: all]");
        fmriprep = command.Text(
            "--fmriprep",
            "DIR",
            "Takes runs, masks and confounds from fMRIPrep's results, and events from BIDS_DIR."
        );
        space = command.Text(
            "--space",
            "NAME",
            "fMRIPrep's output space, such as T1w, MNI152NLin6Asym:res-2, fsaverage5 or fsLR. [default: its template; with --surface, its surface]"
        );
        echo = command.Count("--echo", "N", "The echo to map of raw multi-echo runs. [default: the one nearest 30 ms]");
        anatomy = command.Flag(
            "--anatomy",
            "Finds each subject's T1w image. The runs are fitted to it, go through it to the template, and are shown over it."
        );
        model = command.Text(
            "--model",
            "FILE",
            "A BIDS Stats Model, which gives the design and the contrasts at both levels."
        );
        jobs = command.Count("--jobs", "N", "The subjects to map at once. [default: 1; with --slurm, all]");
        slurm = command.Flag(
            "--slurm",
            "Maps nothing, and writes a SLURM job array over the subjects and a group job that waits for it."
        );
        submit = command.Flag("--submit", "Submits the jobs of --slurm.");
        resources = command.Texts(
            "--slurm-option",
            "NAME=VALUE",
            "Options of sbatch without their dashes, such as partition=short mem=8G."
        );
        var declared = command.Options.ToArray();
        map = new(command);
        map.Running.AddBidsAliases();
        decoding = new(command);
        ofSubjects =
        [
            echo,
            anatomy,
            jobs,
            .. command.Options.Except(declared).Where(option => !OfBothLevels.Contains(option.Name)),
        ];
        declared = [.. command.Options];
        group = new(command, prefix: "group-");
        ofGroups = [.. command.Options.Except(declared)];
        command
            .Flag("--skip-bids-validator", "Has no effect, for no validator is run. Other BIDS Apps take it.")
            .Aliases.Add("--skip_bids_validator");
        command.SetAction(Run);
    }

    public static Command Create(Terminal terminal) => new BidsCommand(terminal).command;

    /// <summary>One command line may serve both levels. This line names the options in it that wait for the other one.</summary>
    private static string OtherLevel(ParseResult parsed, Option[] options, string level) =>
        options.Where(parsed.Has).Select(option => option.Name).ToArray() is [_, ..] names
            ? $"For the {level} level alone: {string.Join(", ", names)}.\n"
            : "";

    private int Run(ParseResult parsed)
    {
        var folder = parsed.GetRequiredValue(output)[0];
        var selection = new BidsSelection(parsed.GetRequiredValue(dataset)[0])
        {
            Fmriprep = parsed.GetValue(fmriprep),
            Space = parsed.GetValue(space),
            Echo = parsed.GetValue(echo),
            Anatomy = parsed.GetValue(anatomy),
            Participants = [.. parsed.GetValue(participants) ?? []],
            Sessions = [.. parsed.GetValue(sessions) ?? []],
            Tasks = [.. parsed.GetValue(tasks) ?? []],
        };
        decoding.RefuseThoseOfMaps(parsed);

        // With decoding, --cost and --alpha are the decoder's, and not a mapping method's.
        var mapping = decoding.AreGiven(parsed) ? map.Reading(parsed, []) : map.Job(parsed, []);
        var execution = map.Running.Execution(parsed, terminal);
        var subjects = new ParticipantLevel(selection, mapping)
        {
            Given =
            [
                .. from option in ofSubjects
                where parsed.Has(option) && option.Name is not ("--jobs" or "--no-components")
                select Recipe.Entry(option.Name, parsed.GetResult(option)?.Tokens.Select(token => token.Value) ?? []),
            ],
            Jobs = parsed.GetValue(jobs) ?? 1,
            Decoding = decoding.Job(parsed, mapping, map.Running.RandomSeed(parsed)),
            Model = parsed.GetValue(model),
        };
        var usual = new GroupJob([])
        {
            RandomSeed = map.Running.RandomSeed(parsed),
            Report = mapping.Report,
            Atlas = mapping.Atlas,
            Surfaces = mapping.Files.Surfaces,
        };
        var together = new GroupLevel(selection, group.Apply(parsed, usual))
        {
            Decodings = decoding.AreGiven(parsed),
            Given = subjects.Given,
            ExpectedDecoding = subjects.Decoding,
            ImageOption = Array.Find(ofGroups, option => parsed.Has(option) && option.Name != "--flips")?.Name,
            Model = parsed.GetValue(model),
        };
        together = subjects.Given.IsEmpty ? together : together with { Expected = mapping };
        mapping.CheckParameters();
        together.CheckParameters();
        return (parsed.GetRequiredValue(level)[0], parsed.GetValue(slurm)) switch
        {
            (not ("participant" or "group") and var other, _) => throw new InvalidInputException(
                $"The level must be participant or group, and is '{other}'."
            ),
            (_, false) when parsed.Has(submit) || parsed.Has(resources) => throw new InvalidInputException(
                "--submit and --slurm-option need --slurm."
            ),
            ("participant", false) => Conclude(
                subjects.Run(folder, execution),
                folder,
                OtherLevel(parsed, ofGroups, "group")
            ),
            ("group", false) => Conclude(
                together.Run(folder, execution),
                folder,
                OtherLevel(parsed, ofSubjects, "participant")
            ),
            ("participant", true) => Queue(parsed, selection.Dataset, folder, subjects.Prepare(folder)),
            _ => throw new InvalidInputException(
                "--slurm goes with the participant level, and writes the group job too."
            ),
        };
    }

    private int Queue(ParseResult parsed, string input, string folder, ImmutableArray<string> subjects)
    {
        if (subjects.Length < 2 && Array.Find(ofGroups, parsed.Has) is { } idle)
        {
            throw new InvalidInputException($"{idle.Name} needs a group job, and there is none for a single subject.");
        }

        Option[] ours = [participants, jobs, slurm, submit, resources];
        var given = command.Options.Except(ours).Where(parsed.Has).ToArray();
        var script = new SlurmScripts(input, folder, subjects)
        {
            Options =
            [
                .. given.SelectMany(option =>
                    parsed.GetResult(option)?.Tokens is [_, ..] tokens
                        ? option.AllowMultipleArgumentsPerToken
                            ? [option.Name, .. tokens.Select(token => token.Value)]
                            : tokens.SelectMany(token => new[] { option.Name, token.Value })
                        : [option.Name]
                ),
            ],
            Resources = [.. parsed.GetValue(resources) ?? []],
            AtOnce = parsed.GetValue(jobs),
            Threads = map.Running.Threads(parsed),
        }.Write(terminal);
        if (parsed.GetValue(submit))
        {
            terminal.Out.Write(SlurmScripts.Submit(script));
        }
        else
        {
            terminal.Out.WriteLine($"To submit the jobs: bash {SlurmScripts.Quote(script)}");
        }

        return ExitCode.Done;
    }

    /// <summary>The exit code is that of the gravest outcome: a bug, then bad or missing input, then a failure to converge.</summary>
    private int Conclude(BidsResult result, string folder, string remark)
    {
        terminal.Warn(result.Warnings);
        foreach (var outcome in result.Maps)
        {
            terminal.Warn(outcome.Reused ? [] : outcome.Warnings.Select(warning => $"{outcome.Name}: {warning}"));
            var failed = outcome.Status is BidsStatus.Failed or BidsStatus.NotRegistered or BidsStatus.Crashed;
            (failed ? terminal.Error : terminal.Out).WriteLine(
                $"{(failed ? "error: " : "")}{outcome.Name}: {outcome.Message}{(outcome.Reused ? " (unchanged, so skipped)" : "")}"
            );
            if (outcome.Kept is { } kept)
            {
                terminal.Out.WriteLine($"The result that it replaces is kept in {Path.Combine(folder, kept)}");
            }
        }

        bool Any(params BidsStatus[] statuses) => result.Maps.Any(outcome => statuses.Contains(outcome.Status));
        terminal.Out.WriteLine(
            Invariant(
                $"{remark}Done: {result.Maps.Count(outcome => outcome.Status == BidsStatus.Done)} of {result.Maps.Length}. See {Path.Combine(folder, "index.html")}"
            )
        );
        return Any(BidsStatus.Crashed) ? ExitCode.Bug
            : Any(BidsStatus.Failed, BidsStatus.Incomplete) ? ExitCode.BadInput
            : Any(BidsStatus.NotRegistered, BidsStatus.NotConverged) ? ExitCode.NotConverged
            : ExitCode.Done;
    }
}
