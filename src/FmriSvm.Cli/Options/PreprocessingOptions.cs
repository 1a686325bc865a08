using System.CommandLine;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Cli.Options;

/// <summary>Slice timing, registration, smoothing and denoising, for every command that reads raw scans.</summary>
/// <param name="command">The command.</param>
/// <param name="fitsModel">Whether the command fits a model, to which the motion can be added.</param>
/// <param name="denoises">Whether the command can use the wavelet denoising, which sees the events.</param>
internal sealed class PreprocessingOptions(Command command, bool fitsModel = true, bool denoises = true)
{
    private readonly Option<bool> sliceTiming = command.Flag(
        "--slice-timing",
        "Corrects for the times of the slices, which the sidecar's SliceTiming gives."
    );

    // `bids` has a flag of this name instead, for each subject has an anatomy of their own.
    private readonly Option<string?>? anatomy =
        command.Name == "bids"
            ? null
            : command.Text(
                "--anatomy",
                "FILE",
                "The subject's T1. The run is fitted to it, goes through it to the template, and is shown over it."
            );
    private readonly Option<bool> realign = command.Flag("--realign", "Corrects head motion, and writes motion.tsv.");
    private readonly Option<bool>? confounds = fitsModel
        ? command.Flag("--motion-confounds", "Adds the six parameters of --realign as nuisance regressors.")
        : null;
    private readonly Option<string?> template = command.Text(
        "--normalize",
        "TEMPLATE",
        "Fits the head to a skull-stripped 3-D image, and writes normalization.png."
    );
    private readonly Option<double?> voxelSize = command.Number(
        "--voxel-size",
        "MM",
        "The size of the normalised voxels. [default: the template's]"
    );
    private readonly Option<double?> smooth = command.Number("--smooth", "MM", "The FWHM of Gaussian smoothing.");
    private readonly Option<Denoising?>? denoise = denoises
        ? command.Choice<Denoising>(
            "--denoise",
            "The papers' wavelet denoising, guided by the events or the seed. [default: none]"
        )
        : null;

    private enum Denoising
    {
        None,
        Wavelet,
    }

    public bool Denoise(ParseResult parsed) => denoise is not null && parsed.GetValue(denoise) == Denoising.Wavelet;

    public Preprocessing Steps(ParseResult parsed) =>
        new()
        {
            SliceTiming = parsed.GetValue(sliceTiming),
            Anatomy = anatomy is null ? null : parsed.GetValue(anatomy),
            Realign = parsed.GetValue(realign),
            MotionConfounds = confounds is not null && parsed.GetValue(confounds),
            Template = parsed.GetValue(template),
            VoxelMillimetres = parsed.GetValue(voxelSize),
            SmoothingMillimetres = parsed.GetValue(smooth) ?? 0,
        };
}
