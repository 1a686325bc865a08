using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Bids;
using FmriSvm.Workflows.Connectivity;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Mapping;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm bids`, the BIDS App. It has the options of `map`, `decode`, `connect`, `networks` and `group`, and one line may serve both levels.</summary>
internal sealed class BidsCommand()
    : Command(
        "bids",
        "Maps, decodes or connects every subject of a BIDS data set, raw or from fMRIPrep, or combines them. A rerun skips what is finished and unchanged."
    )
{
    public override string[] Examples =>
        [
            "fmrisvm bids study study/derivatives/fmrisvm participant --realign --normalize mni.nii.gz --voxel-size 3 --jobs 4",
            "fmrisvm bids study results participant --fmriprep study/derivatives/fmriprep --task motor --slurm --submit",
            "fmrisvm bids study results participant --fmriprep study/derivatives/fmriprep --decode --condition face house --searchlight 8",
            "fmrisvm bids study results participant --fmriprep study/derivatives/fmriprep --task rest --connect --atlas schaefer.nii.gz --cleaning 36p",
            "fmrisvm bids study results group --compare group patient control",
        ];

    public override Argument[] Arguments =>
        [
            new("BIDS_DIR", "The data set: raw, or fMRIPrep's results."),
            new("OUT_DIR", "The derivative data set to write; created if missing."),
            new("LEVEL", "participant or group."),
        ];

    public override Prominence ShownFrom => Prominence.Essential;

    protected override Option[] Listed =>
        [.. BidsOptions.Selecting, .. BidsOptions.OfSubjects, .. BidsOptions.OfGroups, .. BidsOptions.Queueing];

    public override int Run(Given given, Terminal terminal)
    {
        var (folder, level) = (given["OUT_DIR"][0], given["LEVEL"][0]);
        if (level is not ("participant" or "group"))
        {
            throw new InvalidInputException($"The level must be participant or group, and is '{level}'.");
        }

        // The options of a subject that also act on a group, or only on how the work is done, belong to both levels.
        var ofSubjects = given.Among(
            BidsOptions.OfSubjects.Except([.. BidsOptions.OfSubjects.For<GroupJob>(), .. CommonOptions.Running])
        );
        var ofGroups = given.Among(BidsOptions.OfGroups);
        var subjects = Subjects(given, ofSubjects);
        var together = new GroupLevel(subjects.Selection, GroupOptions.Job(given))
        {
            Given = subjects.Given,
            Other = subjects.Other,
            ImageOption = Array.Find(ofGroups, name => name != "--flips"),
            Model = subjects.Model,
        };
        together = subjects.Given.IsEmpty ? together : together with { Expected = subjects.Template };
        subjects.Template.CheckParameters();
        together.CheckParameters();
        var execution = given.Execution(terminal);
        if (given.Has("--slurm"))
        {
            given.Only(level == "participant", "to the participant level, and writes the group job too", "--slurm");
            var labels = subjects.Prepare(folder);
            given.Only(labels.Length > 1, "to a group job, and there is none for a single subject", ofGroups);
            return Queue(given, given.Apply(new SlurmScripts(subjects.Selection.Dataset, folder, labels)), terminal);
        }

        var (result, other, waiting) =
            level == "group"
                ? (together.Run(folder, execution), "participant", ofSubjects)
                : (subjects.Run(folder, execution), "group", ofGroups);
        var remark = waiting is [] ? "" : $"For the {other} level alone: {string.Join(", ", waiting)}.\n";
        return Conclude(result, folder, remark, terminal);
    }

    /// <summary>The participant level. It decodes if it is given an option that maps lack, and then refuses those that decodings lack.</summary>
    private static ParticipantLevel Subjects(Given given, string[] ofSubjects)
    {
        var (ofMaps, ofDecodings) = (given.Among(MapOptions.All), given.Among(DecodeOptions.Shared));
        var ofRest = given.Among([.. RestOptions.OfMatrices, .. RestOptions.OfNetworks]);
        var (connects, findsNetworks) = (given.Has("--connect"), given.Has("--networks"));
        var own = given.Among(
            connects ? RestOptions.OfMatrices
            : findsNetworks ? RestOptions.OfNetworks
            : [.. MapOptions.All, .. DecodeOptions.Shared]
        );
        given.Only(
            false,
            "with --connect or --networks, whichever has it",
            ofRest.Except(own).Except([.. ofMaps, .. ofDecodings])
        );
        given.Only(
            !connects && !findsNetworks,
            "to maps or to decoding",
            ["--model", "--ppi", .. ofMaps.Union(ofDecodings).Except(own)]
        );
        var decodes = given.Has("--decode") || ofDecodings.Except(ofMaps).Except(ofRest).Any();
        given.Only(
            !decodes,
            "to maps, and not to decoding, which uses a linear SVM or SVR",
            ["--model", .. ofMaps.Except(ofDecodings)]
        );
        var (template, other) = Analysis(given, decodes);
        var selection = given.Apply(new BidsSelection(given["BIDS_DIR"][0]));
        return given.Apply(
            new ParticipantLevel(selection, template)
            {
                Other = other,

                // These leave the maps as they are.
                Given =
                [
                    .. ofSubjects
                        .Except(["--jobs", "--no-components", "--no-local-maps", "--save-cleaned"])
                        .Select(name => Recipe.Entry(name, given[name])),
                ],
            }
        );
    }

    /// <summary>The map of each subject; or else its files, and what is done with them.</summary>
    private static (MapJob Template, OtherAnalysis? Other) Analysis(Given given, bool decodes)
    {
        if (decodes)
        {
            var decoding = DecodeOptions.Job(given);
            return (new(decoding.Files), OtherAnalysis.Of(decoding));
        }

        if (!given.Has("--connect") && !given.Has("--networks"))
        {
            return (MapOptions.Job(given), null);
        }

        var ofTrials = given.Has("--trials") || given.Has("--condition");
        given.Only(ofTrials, "with --trials", RestOptions.OfEvents);
        given.Only(!ofTrials, "at rest", "--no-low-pass", "--no-local-maps", "--save-cleaned");
        var files = ofTrials ? given.Study([]) : given.Study([]) with { Paradigm = new ModelFreeParadigm() };
        return (
            new(files),
            given.Has("--connect")
                ? OtherAnalysis.Of(given.Apply(new ConnectJob(files)))
                : OtherAnalysis.Of(given.Apply(new NetworksJob(files)))
        );
    }

    /// <summary>Writes the scripts, which pass on every option but those that they replace, and submits them if asked to.</summary>
    private static int Queue(Given given, SlurmScripts scripts, Terminal terminal)
    {
        string[] replaced = ["--participant-label", "--jobs", .. given.Among(BidsOptions.Queueing)];
        IEnumerable<string> Words(Option option) =>
            option.Kind == ValueKind.Repeated
                ? given[option.Name].SelectMany(word => new[] { option.Name, word })
                : [option.Name, .. given[option.Name]];
        scripts = scripts with
        {
            Options = [.. given.Options.ExceptBy(replaced, option => option.Name).SelectMany(Words)],
        };
        var script = scripts.Write(terminal);
        terminal.Out.Write(
            given.Has("--submit")
                ? SlurmScripts.Submit(script)
                : $"To submit the jobs: bash {SlurmScripts.Quote(script)}\n"
        );
        return ExitCode.Done;
    }

    /// <summary>The exit code is that of the gravest outcome: a bug, then bad or missing input, then a failure to converge.</summary>
    private static int Conclude(BidsResult result, string folder, string remark, Terminal terminal)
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
