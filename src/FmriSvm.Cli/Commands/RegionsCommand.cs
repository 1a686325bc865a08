using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm regions`.</summary>
internal static class RegionsCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "regions",
            "Writes each atlas region's mean effect or time course, for each subject, as one table.",
            "fmrisvm regions maps/sub-* --atlas atlas.nii.gz --out effects",
            "fmrisvm regions sub-*_bold.nii.gz --atlas atlas.nii.gz --confounds sub-*_confounds.tsv --high-pass 128 --out courses"
        );
        var inputs = command.Paths(
            "INPUT",
            "Result folders or effect images, for effects; or 4-D runs, for time courses."
        );
        var output = command.OutputFolder();
        var atlas = ReadingOptions.DeclareAtlas(command);
        atlas.Required = true;
        var mask = command.Text(
            "--mask",
            "FILE",
            "The voxels that may count, on any grid in the same space. [default: the brain]"
        );
        var confounds = command.Texts(
            "--confounds",
            "FILE",
            "Nuisance regressors to remove from the courses, one table for each run."
        );
        var columns = command.Texts(
            "--confound-columns",
            "NAME",
            "Which of them; * matches anything. [default: motion, csf, white_matter]"
        );
        var highPass = command.HighPass("Removes slower drift from the courses, as in 128, 128s or 0.008Hz.");
        var globalSignal = command.Flag(
            "--global-signal",
            "Regresses the mean course of the brain out of the courses."
        );
        var censor = command.Number("--censor-fd", "MM", "Leaves out volumes with a larger framewise displacement.");
        var dummies = ReadingOptions.DeclareDummyVolumes(command);
        var mixed = command.Flag(
            "--mixed-questions",
            "Lists maps under one contrast's name even if their questions differ."
        );
        var tr = ReadingOptions.DeclareRepetitionTime(command);
        var transform = ReadingOptions.DeclareTransform(command);
        var running = new ExecutionOptions(command, draws: false);

        command.SetAction(parsed =>
        {
            var job = new RegionsJob([.. parsed.GetRequiredValue(inputs)], parsed.GetValue(atlas) ?? "")
            {
                Mask = parsed.GetValue(mask),
                Confounds = [.. parsed.GetValue(confounds) ?? []],
                ConfoundColumns = [.. parsed.GetValue(columns) ?? []],
                HighPassSeconds = parsed.GetValue(highPass),
                GlobalSignal = parsed.GetValue(globalSignal),
                CensorAbove = parsed.GetValue(censor),
                DummyVolumes = parsed.GetValue(dummies),
                MixedQuestions = parsed.GetValue(mixed),
                RepetitionTime = parsed.GetValue(tr),
                Transform = parsed.GetValue(transform),
            };
            var folder = parsed.GetRequiredValue(output);
            terminal.Warn(job.Run(folder, running.Execution(parsed, terminal)));
            terminal.Out.WriteLine($"The table is {Path.Combine(folder, "regions.tsv")}");
            return ExitCode.Done;
        });
        return command;
    }
}
