using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Inspection;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm info`.</summary>
internal sealed class InfoCommand()
    : Command("info", "Shows what is understood from an image or a table, and what is repaired or assumed.")
{
    public override string[] Examples =>
        ["fmrisvm info bold.nii.gz", "fmrisvm info events.tsv --condition-column stim_type"];

    public override Argument[] Arguments =>
        [new("FILE", "An image, a folder of volumes, events, confounds, a sidecar, a picture or a LIBSVM file.")];

    public override Prominence ShownFrom => Prominence.Rare;

    protected override Option[] Listed => [.. StudyOptions.Reading.For<InfoJob>()];

    public override int Run(Given given, Terminal terminal)
    {
        var job = given.Apply(new InfoJob(given["FILE"][0]));
        var (facts, findings) = job.Run(new() { Cancellation = terminal.Cancellation });
        var width = facts.Max(fact => fact.Name.Length);
        foreach (var (name, value) in facts)
        {
            terminal.Out.WriteLine($"{name.PadRight(width)}  {value}");
        }

        terminal.Out.Flush();
        terminal.Warn(findings);
        return ExitCode.Done;
    }
}
