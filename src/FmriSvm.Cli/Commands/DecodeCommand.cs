using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Decoding;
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
            "Predicts each volume's condition, with a linear SVM or with kernel CCA on the stimuli.",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --out faces",
            "fmrisvm decode run-*_bold.nii.gz --events run-*_events.tsv --condition face house --method kcca --stimuli stimuli --out faces-kcca"
        );
        var bold = command.Paths("BOLD", "The runs, on one grid: 4-D NIfTI or Analyze images, or folders of 3-D ones.");
        var output = command.OutputFolder();
        var events = command.Texts(
            "--events",
            "FILE",
            "The events: one file for each run, or one for each of its conditions."
        );
        var conditions = command.Texts(
            "--condition",
            "NAME",
            "Two or more conditions to tell apart. Weights are positive for the first."
        );
        events.Required = conditions.Required = true;
        var delay = command.Number(
            "--delay",
            "S",
            "A volume belongs to the event this many seconds before it. [default: 5]"
        );
        var leaveOut = command.Choice<LeaveOut>(
            "--leave-out",
            "What each fold tests on; blocks is one block of every condition. [default: run; blocks for a single run]"
        );
        var subjects = command.Texts(
            "--subject",
            "ID",
            "The subject of each run. [default: the sub- part of its name]"
        );
        var permutations = command.Count(
            "--permutations",
            "N",
            "Gives a p value, from this many exchanges of blocks within runs."
        );
        var methods = new DecoderOptions(command);
        var confounds = command.Texts(
            "--confounds",
            "FILE",
            "Nuisance regressors to remove with the trend, one table for each run."
        );
        var columns = command.Texts("--confound-columns", "NAME", "The confounds to use, as for map.");
        var reading = new ReadingOptions(command);
        var noReport = command.Flag("--no-report", "Writes no report.html.");
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var scans = parsed.GetRequiredValue(bold);
            var runs = scans.Zip(ReadingOptions.PerRun(parsed, confounds, scans.Length), (scan, table) =>
                new RunFiles(scan) { Confounds = table }
            );
            var files = new StudyFiles(EventFiles.Assign([.. runs], parsed.GetRequiredValue(events)))
            {
                ConfoundColumns =
                    parsed.Has(columns) && !parsed.Has(confounds)
                        ? throw new InvalidInputException("--confound-columns needs --confounds.")
                        : [.. parsed.GetValue(columns) ?? []],
            };
            var job = new DecodeJob(reading.Apply(parsed, files), [.. parsed.GetRequiredValue(conditions)])
            {
                Delay = parsed.GetValue(delay) ?? DecodeJob.DefaultDelay,
                LeaveOut = parsed.GetValue(leaveOut),
                Subjects = [.. parsed.GetValue(subjects) ?? []],
                Permutations = parsed.GetValue(permutations) ?? 0,
                RandomSeed = running.RandomSeed(parsed),
                Report = !parsed.GetValue(noReport),
            };
            var folder = parsed.GetRequiredValue(output);
            var execution = running.Execution(parsed, terminal);
            return Conclude(methods.Apply(parsed, job, terminal).Run(folder, execution), folder, terminal);
        });
        return command;
    }

    private static int Conclude(DecodeResult result, string folder, Terminal terminal)
    {
        var validation = result.Validation;
        var p = result.Permutations is { } test ? Invariant($", p = {test.PValue:G3}") : "";
        terminal.Warn(result.Warnings);
        terminal.Out.WriteLine(
            Invariant(
                $"{validation.Correct} of {validation.Guesses.Count()} held-out volumes are decoded correctly in {validation.Folds.Length} folds: {validation.Accuracy:0.0%}, against {result.Shuffled.Accuracy:0.0%} when shuffled{p}. The results are in {folder}"
            )
        );
        return result.Converged ? ExitCode.Done : ExitCode.NotConverged;
    }
}
