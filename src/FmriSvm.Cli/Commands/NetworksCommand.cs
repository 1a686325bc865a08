using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Connectivity;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm networks`.</summary>
internal sealed class NetworksCommand()
    : Command(
        "networks",
        "Finds one person's networks at rest: from an atlas, by ICA, or by dual regression on a group's maps."
    )
{
    public override string[] Examples =>
        [
            "fmrisvm networks bold.nii.gz --atlas yeo7.nii.gz --confounds confounds.tsv --out own/sub-01",
            "fmrisvm networks bold.nii.gz --components 20 --out ica/sub-01",
            "fmrisvm networks bold.nii.gz --maps group-ica --out dual/sub-01",
        ];

    public override Argument[] Arguments => [Argument.Runs];

    protected override Option[] Listed => [CommonOptions.Out, .. RestOptions.OfNetworks];

    public override int Run(Given given, Terminal terminal)
    {
        var result = given.Apply(new NetworksJob(given.Study(given["BOLD"]))).Run(given.Out, given.Execution(terminal));
        terminal.Warn(result.Warnings);
        terminal.Out.WriteLine($"{result.Finding} The results are in {given.Out}");
        return ExitCode.Done;
    }
}
