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
        var mask = command.Text("--mask", "FILE", "The voxels that may count, on any grid in the same space.");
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
        var highPass = command.Number(
            "--high-pass",
            "S",
            "Removes drift with periods of at least this from the courses."
        );
        var tr = ReadingOptions.DeclareRepetitionTime(command);
        var transform = ReadingOptions.DeclareTransform(command);
        var running = new ExecutionOptions(command);

        command.SetAction(parsed =>
        {
            var job = new RegionsJob([.. parsed.GetRequiredValue(inputs)], parsed.GetValue(atlas) ?? "")
            {
                Mask = parsed.GetValue(mask),
                Confounds = [.. parsed.GetValue(confounds) ?? []],
                ConfoundColumns = [.. parsed.GetValue(columns) ?? []],
                HighPassSeconds = parsed.GetValue(highPass),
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
