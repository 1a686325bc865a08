using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Studies;
using static FmriSvm.Cli.Options.Declare;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm decode`.</summary>
internal sealed class DecodeCommand()
    : Command(
        "decode",
        "Predicts a condition or a number from the voxels: from all of them, from each sphere or from each region."
    )
{
    public override string[] Examples =>
        [
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --out faces",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --samples trials --searchlight 8 --out where",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --target rating --samples trials --out ratings",
            "fmrisvm decode betas.nii.gz --labels labels.tsv --permutations 999 --out betas",
            "fmrisvm decode --samples-table betas.tsv --condition face house --out betas",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --method kcca --stimuli stimuli --out faces-kcca",
        ];

    public override Argument[] Arguments => [Argument.Runs with { Least = 0 }];

    protected override Option[] Listed =>
        [
            CommonOptions.Out,
            .. DecodeOptions.Shared,
            .. DecodeOptions.Methods,
            .. Under(
                Topic.Input,
                Texts("--labels", "FILE", "Where each volume is a sample: each image's table of condition and run.")
                    .Sets<DecodeJob>(WithLabels),
                Text(
                        "--samples-table",
                        "FILE",
                        "In place of BOLD, where each sample is a file, as SPM's betas are: a table with the columns image, trial_type and run. Paths are relative to the table."
                    )
                    .Sets<StudyFiles>((files, path) => files with { Runs = [new(path)] })
                    .Sets<DecodeJob>((job, path) => job with { Labels = [path], LabelsListImages = true }),
                Texts("--subject", "ID", "The subject of each run.", "the sub- part of its name")
                    .Sets<DecodeJob>((job, names) => job with { Subjects = names })
                    .Rare()
            ),
        ];

    public override int Run(Given given, Terminal terminal)
    {
        string[] sources = ["--events", .. StudyOptions.NoRuns];
        if (sources.Count(given.Has) != 1 || given.Has("--samples-table") != (given["BOLD"] is []))
        {
            throw new InvalidInputException(
                "Give runs with their --events, images of samples with their --labels, or a --samples-table alone."
            );
        }

        var result = DecodeOptions.Job(given, given["BOLD"]).Run(given.Out, given.Execution(terminal));
        terminal.Warn(result.Warnings);
        terminal.Out.WriteLine($"{result.Finding} The results are in {given.Out}");
        return result.Converged ? ExitCode.Done : ExitCode.NotConverged;
    }

    private static DecodeJob WithLabels(DecodeJob job, ImmutableArray<string> tables) =>
        job with
        {
            Labels = [.. FilePairing.InOrderOf([.. job.Files.Runs.Select(run => run.Bold)], [.. tables])],
        };
}
