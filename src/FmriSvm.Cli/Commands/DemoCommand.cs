using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Simulation;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm demo`.</summary>
internal sealed class DemoCommand()
    : Command("demo", "Simulates a scan of finger tapping, maps it and writes the report. It downloads nothing.")
{
    public override string[] Examples => ["fmrisvm demo --out demo"];

    protected override Option[] Listed => [CommonOptions.Out, CommonOptions.RandomSeed, .. CommonOptions.Running];

    public override int Run(Given given, Terminal terminal)
    {
        var result = given.Apply(new DemoJob()).Run(given.Out, given.Execution(terminal));
        var code = MapCommand.Conclude(result, given.Out, terminal);
        terminal.Out.WriteLine(
            "The simulation put activity in the left motor cortex, the supplementary motor area and the right cerebellum."
        );
        terminal.Out.WriteLine($"Open {Path.Combine(given.Out, "report.html")} in a browser.");
        return code;
    }
}
