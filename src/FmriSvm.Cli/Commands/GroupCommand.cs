using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Groups;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm group`.</summary>
internal sealed class GroupCommand() : Command("group", "Combines the maps of several runs and subjects on one grid.")
{
    public override string[] Examples =>
        [
            "fmrisvm group maps/sub-* --out group",
            "fmrisvm group maps/sub-* --method glm --correction tfce --out tested",
            "fmrisvm group spm/sub-*/con_0001.nii --method glm --mask brain.nii --correction cluster-mass --out tested",
            "fmrisvm group maps/sub-* --method glm --participants participants.tsv --compare group patient control --covariate age --out difference",
        ];

    public override Argument[] Arguments =>
        [
            new(
                "MAPDIR",
                "Results of `fmrisvm map` or of searchlights, effect images from any tool, or one 4-D image of subjects. Those with the same sub-LABEL in their path are runs of one subject.",
                Most: Argument.Many
            ),
        ];

    // In `bids`, the mask and the contrasts are the subjects'. So only here do they go to the group.
    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. Under(
                Topic.Input,
                Texts("--contrast", "NAME", "Which of the folders' named contrasts to combine.", "each")
                    .Sets<GroupJob>((job, names) => job with { Contrasts = names }),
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
        var (job, method) = GroupOptions.Job(given, given["MAPDIR"]).WithDefaults();
        given.Only(method.Unmixes, "to gica, which works with large matrices", "--backend");
        given.Only(
            method.Unmixes || job.Test.Correction.Rearranges,
            "to gica, sign-flip, tfce and cluster-mass, which make random choices",
            "--random-seed"
        );
        return MapCommand.Conclude(job.Run(given.Out, given.Execution(terminal)), given.Out, terminal);
    }
}
