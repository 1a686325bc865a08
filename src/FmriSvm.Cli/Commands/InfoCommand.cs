using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Inspection;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm info`.</summary>
internal static class InfoCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "info",
            "Shows what is understood from an image or a table, and what is repaired or assumed.",
            "fmrisvm info bold.nii.gz",
            "fmrisvm info events.tsv --condition-column stim_type"
        );
        var file = command.Paths(
            "FILE",
            "An image, a folder of volumes, events, confounds, a sidecar, a picture or a LIBSVM file.",
            several: false
        );
        var transform = ReadingOptions.DeclareTransform(command);
        var column = ReadingOptions.DeclareConditionColumn(command);
        command.SetAction(parsed =>
        {
            var job = new InfoJob(parsed.GetRequiredValue(file)[0])
            {
                Transform = parsed.GetValue(transform),
                ConditionColumn = parsed.GetValue(column),
            };
            var (facts, findings) = job.Run(new() { Cancellation = terminal.Cancellation });
            var width = facts.Max(fact => fact.Name.Length);
            foreach (var (name, value) in facts)
            {
                terminal.Out.WriteLine($"{name.PadRight(width)}  {value}");
            }

            terminal.Out.Flush();
            terminal.Warn(findings);
            return ExitCode.Done;
        });
        return command;
    }
}
