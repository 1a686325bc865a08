using FmriSvm.Cli.Options;
using FmriSvm.Workflows.Connectivity;

namespace FmriSvm.Cli.Commands;

/// <summary>`fmrisvm connect`.</summary>
internal sealed class ConnectCommand()
    : Command(
        "connect",
        "Writes one subject's matrix of connectivity between regions, and maps of ALFF and regional homogeneity."
    )
{
    public override string[] Examples =>
        [
            "fmrisvm connect bold.nii.gz --atlas schaefer.nii.gz --confounds confounds.tsv --cleaning 36p --out matrices/sub-01",
            "fmrisvm connect raw.nii.gz --anatomy T1w.nii.gz --normalize mni.nii.gz --voxel-size 3 --atlas schaefer.nii.gz --out matrices/sub-01",
            "fmrisvm connect timeseries.tsv --tr 2 --kind partial --out matrices/sub-01",
            "fmrisvm connect bold.nii.gz --atlas schaefer.nii.gz --events events.tsv --condition face --out faces/sub-01",
        ];

    public override Argument[] Arguments =>
        [
            new(
                "BOLD",
                "One subject's runs: volumes, GIFTI or CIFTI; or tables with a column for each region, or CIFTI parcel series.",
                1,
                Argument.Many
            ),
        ];

    protected override Option[] Listed => [CommonOptions.Out, .. RestOptions.OfMatrices];

    public override int Run(Given given, Terminal terminal)
    {
        var result = given.Apply(new ConnectJob(given.Study(given["BOLD"]))).Run(given.Out, given.Execution(terminal));
        terminal.Warn(result.Warnings);
        terminal.Out.WriteLine($"{result.Finding} The results are in {given.Out}");
        return ExitCode.Done;
    }
}
