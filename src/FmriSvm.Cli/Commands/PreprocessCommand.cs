using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm preprocess`.</summary>
internal static class PreprocessCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "preprocess",
            "Realigns, normalises, smooths or denoises a run. The mask and the design serve the denoising alone.",
            "fmrisvm preprocess bold.nii.gz --realign --normalize mni.nii.gz --voxel-size 3 --out prepared",
            "fmrisvm preprocess bold.nii.gz --denoise wavelet --events events.tsv --out denoised"
        );
        var bold = command.Paths("BOLD", "The run: a NIfTI or Analyze image, or a folder of 3-D ones.", several: false);
        var output = command.OutputFolder();
        var steps = new PreprocessingOptions(command, fitsModel: false);
        var study = new OptionalDesign(command, "to guide the denoising");
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var job = new PreprocessJob(
                study.Files(parsed, parsed.GetRequiredValue(bold)) with
                {
                    Preprocessing = steps.Steps(parsed),
                }
            )
            {
                Denoise = steps.Denoise(parsed),
            };
            var folder = parsed.GetRequiredValue(output);
            terminal.Warn(job.Run(folder, running.Execution(parsed, terminal)));
            terminal.Out.WriteLine($"The run is in {Path.Combine(folder, "bold.nii.gz")}");
            return ExitCode.Done;
        });
        return command;
    }
}
