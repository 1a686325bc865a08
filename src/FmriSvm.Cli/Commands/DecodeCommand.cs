using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm decode`.</summary>
internal static class DecodeCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "decode",
            "Predicts a condition or a number from the voxels: from all of them, from each sphere or from each region.",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --out faces",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --samples trials --searchlight 8 --out where",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --target rating --samples trials --out ratings",
            "fmrisvm decode betas.nii.gz --labels labels.tsv --permutations 999 --out betas",
            "fmrisvm decode --samples-table betas.tsv --condition face house --out betas",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --method kcca --stimuli stimuli --out faces-kcca"
        );
        var bold = command.Paths(
            "BOLD",
            "The runs, on one grid: 4-D NIfTI or Analyze images, folders of 3-D ones, or GIFTI or CIFTI time series. With --labels, images of samples."
        );
        bold.Arity = ArgumentArity.ZeroOrMore;
        var output = command.OutputFolder();
        var events = command.Texts(
            "--events",
            "FILE",
            "The events: one file for each run, or one for each of its conditions."
        );
        var labels = command.Texts(
            "--labels",
            "FILE",
            "In place of events, where each volume is a sample: a table for each image, with the columns condition and run."
        );
        var listed = command.Text(
            "--samples-table",
            "FILE",
            "In place of BOLD, where each sample is a file, as SPM's betas are: a table with the columns image, trial_type and run. Paths are relative to the table."
        );
        var conditions = command.Texts(
            "--condition",
            "NAME",
            "Two or more conditions to tell apart. Weights are positive for the first. [default with --labels or --target: all]"
        );
        var sampling = new SamplingOptions(command);
        var atlas = command.Text(
            "--atlas",
            "IMAGE",
            "Also decodes and tests each of its regions, and writes regions.tsv. Their names are in the .tsv beside it."
        );
        var alpha = command.Number("--alpha", "P", "The family-wise level for spheres and regions. [default: 0.05]");
        var subjects = command.Texts(
            "--subject",
            "ID",
            "The subject of each run. [default: the sub- part of its name]"
        );

        var methods = new DecoderOptions(command);
        var confounds = command.Texts(
            "--confounds",
            "FILE",
            "Nuisance regressors to remove with the trend, one table for each run."
        );
        var columns = command.Texts("--confound-columns", "NAME", "The confounds to use, as for map.");
        var censor = command.Number("--censor-fd", "MM", "Leaves out volumes with a larger framewise displacement.");
        var reading = new ReadingOptions(command);
        var preprocessing = new PreprocessingOptions(command, denoises: false);
        var noReport = command.Flag("--no-report", "Writes no report.html.");
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var (scans, tables) = (parsed.GetValue(bold) ?? [], parsed.GetValue(labels) ?? []);
            if (new Option[] { events, labels, listed }.Count(parsed.Has) != 1 || parsed.Has(listed) != (scans is []))
            {
                throw new InvalidInputException(
                    "Give runs with their --events, images of samples with their --labels, or a --samples-table alone."
                );
            }

            parsed.Only(parsed.Has(events), "to runs with --events", "--tr", "--dummy-volumes", "--onset-shift");
            (scans, tables) = parsed.GetValue(listed) is { } table
                ? ([table], [table])
                : (scans, FilePairing.InOrderOf(scans, tables));
            var runs = scans.Zip(ReadingOptions.PerRun(parsed, confounds, scans), (scan, table) =>
                new RunFiles(scan) { Confounds = table }
            );
            var files = new StudyFiles(EventFiles.Assign([.. runs], parsed.GetValue(events) ?? []))
            {
                Preprocessing = preprocessing.Steps(parsed),
                CensorAbove = parsed.GetValue(censor),
                ConfoundColumns =
                    parsed.Has(columns) && !parsed.Has(confounds)
                        ? throw new InvalidInputException("--confound-columns needs --confounds.")
                        : [.. parsed.GetValue(columns) ?? []],
            };
            var job = new DecodeJob(reading.Apply(parsed, files), [.. parsed.GetValue(conditions) ?? []])
            {
                Labels = [.. tables],
                LabelsListImages = parsed.Has(listed),
                Atlas = parsed.GetValue(atlas),
                Subjects = [.. parsed.GetValue(subjects) ?? []],
                RandomSeed = running.RandomSeed(parsed),
                Report = !parsed.GetValue(noReport),
            };
            job = sampling.Apply(parsed, job with { Alpha = parsed.GetValue(alpha) ?? job.Alpha });
            var folder = parsed.GetRequiredValue(output);
            var execution = running.Execution(parsed, terminal);
            return Conclude(methods.Apply(parsed, job).Run(folder, execution), folder, terminal);
        });
        return command;
    }

    private static int Conclude(DecodeResult result, string folder, Terminal terminal)
    {
        terminal.Warn(result.Warnings);
        terminal.Out.WriteLine($"{result.Finding} The results are in {folder}");
        return result.Converged ? ExitCode.Done : ExitCode.NotConverged;
    }
}
