using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Preprocess;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm preprocess`.</summary>
internal sealed class PreprocessCommand()
    : Command(
        "preprocess",
        "Realigns, normalises, smooths, cleans or denoises a run. Events and seeds serve the denoising alone."
    )
{
    public override string[] Examples =>
        [
            "fmrisvm preprocess bold.nii.gz --realign --normalize mni.nii.gz --voxel-size 3 --out prepared",
            "fmrisvm preprocess bold.nii.gz --confounds confounds.tsv --high-pass 128 --censor-fd 0.5 --out cleaned",
            "fmrisvm preprocess bold.nii.gz --denoise wavelet --events events.tsv --out denoised",
        ];

    public override Argument[] Arguments =>
        [new("BOLD", "The run: a NIfTI or Analyze image, or a folder of 3-D ones.")];

    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. StudyOptions.Reading,
            .. StudyOptions.Question,
            .. StudyOptions.Preprocessing,
            .. StudyOptions.Cleaning,
            .. MapOptions.All.For<PreprocessJob>(),
            .. CommonOptions.Running,
        ];

    public override int Run(Given given, Terminal terminal)
    {
        var job = given.Apply(new PreprocessJob(given.StudyWithOptionalReference(given["BOLD"])));
        terminal.Warn(job.Run(given.Out, given.Execution(terminal)));
        terminal.Out.WriteLine($"The run is in {Path.Combine(given.Out, "bold.nii.gz")}");
        return ExitCode.Done;
    }
}
