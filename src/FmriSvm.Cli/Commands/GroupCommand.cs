using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Groups;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm group`.</summary>
internal static class GroupCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "group",
            "Combines the maps of several runs and subjects on one grid.",
            "fmrisvm group maps/sub-* --out group",
            "fmrisvm group maps/sub-* --method glm --correction tfce --out tested",
            "fmrisvm group spm/sub-*/con_0001.nii --method glm --mask brain.nii --correction cluster-mass --out tested",
            "fmrisvm group maps/sub-* --method glm --participants participants.tsv --compare group patient control --covariate age --out difference"
        );
        var maps = command.Paths(
            "MAPDIR",
            "Results of `fmrisvm map` or of searchlights, effect images from any tool, or one 4-D image of subjects. Those with the same sub-LABEL in their path are runs of one subject."
        );
        var output = command.OutputFolder();
        var options = new GroupOptions(command);
        var mask = command.Text(
            "--mask",
            "FILE",
            "The voxels to analyse. Inside it, zeros in effect images are values; without it, they are outside the brain."
        );
        var resample = command.Flag("--resample-mask", "Accepts a mask on another grid in the same space.");
        var surfaces = command.Texts(
            "--surface",
            "MESH",
            "For GIFTI and CIFTI maps, the .surf.gii mesh of each hemisphere. [default: those of the first result]"
        );
        var contrasts = command.Texts(
            "--contrast",
            "NAME",
            "Which of the folders' named contrasts to combine. [default: each]"
        );
        var atlas = ReadingOptions.DeclareAtlas(command);
        var noReport = command.Flag("--no-report", "Writes no report.html.");
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var job = new GroupJob([.. parsed.GetRequiredValue(maps)])
            {
                Contrasts = [.. parsed.GetValue(contrasts) ?? []],
                Atlas = parsed.GetValue(atlas),
                Mask = parsed.GetValue(mask),
                ResampleMask = parsed.GetValue(resample),
                Surfaces = [.. parsed.GetValue(surfaces) ?? []],
                RandomSeed = running.RandomSeed(parsed),
                Report = !parsed.GetValue(noReport),
            };
            (job, var method) = options.Apply(parsed, job).WithDefaults();
            parsed.Only(method.Unmixes, "to gica, which works with large matrices", "--backend");
            parsed.Only(
                method.Unmixes || job.Test.Correction.Rearranges,
                "to gica, sign-flip, tfce and cluster-mass, which make random choices",
                "--random-seed"
            );
            var folder = parsed.GetRequiredValue(output);
            return MapCommand.Conclude(job.Run(folder, running.Execution(parsed, terminal)), folder, terminal);
        });
        return command;
    }
}
