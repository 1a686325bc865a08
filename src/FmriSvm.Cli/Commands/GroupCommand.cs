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
            "fmrisvm group maps/sub-* --method glm --correction sign-flip --out tested",
            "fmrisvm group maps/sub-* --method glm --participants participants.tsv --compare group patient control --covariate age --out difference"
        );
        var maps = command.Paths(
            "MAPDIR",
            "Results of `fmrisvm map`. Those with the same sub-LABEL in their path are runs of one subject."
        );
        var output = command.OutputFolder();
        var options = new GroupOptions(command);
        var noReport = command.Flag("--no-report", "Writes no report.html.");
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var job = new GroupJob([.. parsed.GetRequiredValue(maps)])
            {
                RandomSeed = running.RandomSeed(parsed),
                Report = !parsed.GetValue(noReport),
            };
            var folder = parsed.GetRequiredValue(output);
            return MapCommand.Conclude(
                options.Apply(parsed, job).Run(folder, running.Execution(parsed, terminal)),
                folder,
                terminal
            );
        });
        return command;
    }
}
