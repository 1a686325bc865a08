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
            "Realigns, normalises, smooths, cleans or denoises a run. Events and seeds serve the denoising alone.",
            "fmrisvm preprocess bold.nii.gz --realign --normalize mni.nii.gz --voxel-size 3 --out prepared",
            "fmrisvm preprocess bold.nii.gz --confounds confounds.tsv --high-pass 128 --censor-fd 0.5 --out cleaned",
            "fmrisvm preprocess bold.nii.gz --denoise wavelet --events events.tsv --out denoised"
        );
        var bold = command.Paths("BOLD", "The run: a NIfTI or Analyze image, or a folder of 3-D ones.", several: false);
        var output = command.OutputFolder();
        var steps = new PreprocessingOptions(command, fitsModel: false);
        var study = new OptionalDesign(command, "to guide the denoising");
        var running = new ExecutionOptions(command, draws: false);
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
                RemoveDrift = study.HasDrift(parsed),
            };
            parsed.Only(job.Denoise, "with --denoise wavelet", "--events", "--seed", "--seed-mask", "--model-free");
            parsed.Only(job.Denoise || job.Cleans, "to cleaning and denoising", "--mask", "--drift");
            parsed.Only(
                job.Denoise || job.Cleans || !(job.Files.Preprocessing with { SmoothingMillimetres = 0 }).IsEmpty,
                "to steps other than --smooth, which treats every volume alike",
                "--dummy-volumes"
            );
            parsed.Only(false, "to maps", "--surface", "--negative", "--baseline-volumes", "--trial-volumes");
            var folder = parsed.GetRequiredValue(output);
            terminal.Warn(job.Run(folder, running.Execution(parsed, terminal)));
            terminal.Out.WriteLine($"The run is in {Path.Combine(folder, "bold.nii.gz")}");
            return ExitCode.Done;
        });
        return command;
    }
}
