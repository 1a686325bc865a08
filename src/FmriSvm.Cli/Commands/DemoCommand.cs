using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Simulation;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm demo`.</summary>
internal static class DemoCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "demo",
            "Simulates a scan of finger tapping, maps it and writes the report. It downloads nothing.",
            "fmrisvm demo --out demo"
        );
        var output = command.OutputFolder();
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var folder = parsed.GetRequiredValue(output);
            var job = new DemoJob { RandomSeed = running.RandomSeed(parsed) };
            var code = MapCommand.Conclude(job.Run(folder, running.Execution(parsed, terminal)), folder, terminal);
            terminal.Out.WriteLine(
                "The simulation put activity in the left motor cortex, the supplementary motor area and the right cerebellum."
            );
            terminal.Out.WriteLine($"Open {Path.Combine(folder, "report.html")} in a browser.");
            return code;
        });
        return command;
    }
}
