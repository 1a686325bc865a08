using FmriSvm.Cli.Options;
using FmriSvm.Imaging.Simulation;
using FmriSvm.Workflows.Simulation;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm simulate`.</summary>
internal sealed class SimulateCommand()
    : Command("simulate", "Writes a phantom as a scan, with its design, its mask and the truth.")
{
    public override string[] Examples =>
        ["fmrisvm simulate task --out phantom --random-seed 7", "fmrisvm simulate study --out study"];

    public override Argument[] Arguments =>
        [
            new(
                "NAME",
                $"The phantom: {string.Join(", ", Phantoms.Names)}; or in fMRIPrep's layout {SimulatedStudy.Name}, for twelve subjects with a task, and {SimulatedStudy.AtRest}, for 24 at rest."
            ),
        ];

    protected override Option[] Listed => [CommonOptions.Out, CommonOptions.RandomSeed, .. CommonOptions.Running];

    public override int Run(Given given, Terminal terminal)
    {
        terminal.Out.WriteLine(
            given.Apply(new SimulateJob(given["NAME"][0])).Run(given.Out, given.Execution(terminal)) is { } design
                ? $"The phantom is in {given.Out}. To map it there: fmrisvm map bold.nii.gz {design} --mask mask.nii.gz --out map"
            : given["NAME"][0] == SimulatedStudy.AtRest
                ? $"The study is in {given.Out}. `fmrisvm bids` analyses it with --connect, --networks or --seed."
            : $"The study is in {given.Out}. Its conditions are left and right; `fmrisvm bids` maps it."
        );
        return ExitCode.Done;
    }
}
