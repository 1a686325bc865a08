using System.CommandLine;
using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Workflows.Simulation;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm simulate`.</summary>
internal static class SimulateCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new ExampleCommand(
            "simulate",
            "Writes a phantom as a scan, with its design, its mask and the truth.",
            "fmrisvm simulate task --out phantom --random-seed 7",
            "fmrisvm simulate study --out study"
        );
        var name = command.Paths(
            "NAME",
            $"The phantom: {string.Join(", ", Phantoms.Names)}; or {SimulatedStudy.Name}, for twelve subjects in fMRIPrep's layout.",
            several: false
        );
        var output = command.OutputFolder();
        var running = new ExecutionOptions(command);
        command.SetAction(parsed =>
        {
            var folder = parsed.GetRequiredValue(output);
            var job = new SimulateJob(parsed.GetRequiredValue(name)[0]) { RandomSeed = running.RandomSeed(parsed) };
            terminal.Out.WriteLine(
                job.Run(folder, running.Execution(parsed, terminal)) is { } design
                    ? $"The phantom is in {folder}. To map it there: fmrisvm map bold.nii.gz {design} --mask mask.nii.gz --out map"
                    : $"The study is in {folder}. Its conditions are left and right; `fmrisvm bids` maps it."
            );
            return ExitCode.Done;
        });
        return command;
    }
}
