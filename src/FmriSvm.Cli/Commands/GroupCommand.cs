using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Groups;
using FmriSvm.Workflows.Groups;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm group`.</summary>
internal sealed class GroupCommand()
    : Command("group", "Combines the maps, matrices or networks of several runs and subjects.")
{
    public override string[] Examples =>
        [
            "fmrisvm group maps/sub-* --out group",
            "fmrisvm group spm/sub-*/con_0001.nii --smooth 6 --correction tfce --out tested",
            "fmrisvm group maps/sub-* --participants participants.tsv --compare group patient control --covariate age --out difference",
            "fmrisvm group maps/sub-* --participants visits.tsv --formula 'group*visit + age' --test group:visit --out change",
            "fmrisvm group matrices/sub-* --participants participants.tsv --compare group patient control --correction nbs --out edges",
            "fmrisvm group effects/regions.tsv --participants participants.tsv --slope age --out ageing",
        ];

    public override Argument[] Arguments =>
        [
            new(
                "MAPDIR",
                "Results of `fmrisvm map`, `connect`, `networks` or of searchlights, effect images or matrices from any tool, one 4-D image of subjects, or the table of `fmrisvm regions`. Those with the same sub-LABEL in their path are runs of one subject.",
                Most: Argument.Many
            ),
        ];

    // In `bids`, the mask and the contrasts are the subjects'. So only here do they go to the group.
    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. Under(
                Topic.Input,
                Texts(
                        "--contrast",
                        "NAME",
                        "Which of the folders' named contrasts or networks to combine, such as network-3.",
                        "each"
                    )
                    .Sets<GroupJob>((job, names) => job with { Contrasts = names }),
                RestOptions.Nodes,
                StudyOptions.Mask.Sets<GroupJob>((job, path) => job with { Mask = path }),
                StudyOptions.ResampleMask.Sets<GroupJob>((job, on) => job with { ResampleMask = on })
            ),
            .. StudyOptions.Reading.For<GroupJob>(),
            .. GroupOptions.Of("--"),
            .. CommonOptions.Results,
            CommonOptions.RandomSeed,
            .. CommonOptions.Running,
        ];

    public override int Run(Given given, Terminal terminal)
    {
        var asked = GroupOptions.Job(given, given["MAPDIR"]);
        if (RegionTests.Of(asked) is { } regions)
        {
            given.Only(
                false,
                "to maps, and not to a table of regions",
                "--mask",
                "--surface",
                "--smooth",
                "--unaligned",
                "--atlas",
                "--min-cluster",
                "--random-seed",
                "--backend"
            );
            var (findings, warnings) = regions.Run(given.Out, given.Execution(terminal));
            terminal.Warn(warnings);
            terminal.Out.WriteLine(
                $"{string.Join('\n', findings)}\nThe table is {Path.Combine(given.Out, RegionTests.Name)}"
            );
            return ExitCode.Done;
        }

        var (job, method) = asked.WithDefaults();
        given.Only(
            method.Unmixes || job.Kind is not null,
            "to gica and --kind, which work with large matrices",
            "--backend"
        );
        given.Only(
            method.Unmixes || method == GroupMethod.Calibrated || job.Test.Correction.FlipsSigns,
            "to calibrated, gica, sign-flip, tfce, cluster-mass and nbs, which make random choices",
            "--random-seed"
        );
        return MapCommand.Conclude(job.Run(given.Out, given.Execution(terminal)), given.Out, terminal);
    }
}
