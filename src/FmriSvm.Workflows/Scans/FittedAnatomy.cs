using System.Text.Json.Nodes;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Brains;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Scans;

/// <summary>A subject's anatomical image, with the fits of the runs and of any template to it.</summary>
/// <param name="Image">The anatomy, in its own world.</param>
/// <param name="Mean">The runs' mean image.</param>
/// <param name="Scan">The fit of that.</param>
/// <param name="Template">The fit of the template; null without one.</param>
internal sealed record FittedAnatomy(Volume Image, Volume Mean, Coregistration Scan, Coregistration? Template)
{
    public const string Picture = "coregistration.png";

    /// <summary>From the world in which the results lie to the anatomy's.</summary>
    public Affine ResultToAnatomy => (Template ?? Scan).ToAnatomy;

    public static Volume Read(ImageFile file) =>
        file.VolumeCount == 1
            ? new Volume(file.Space.Grid, file.ReadVolume()).Filled()
            : throw Fault.In(
                file.Path,
                Invariant($"The anatomy must be a single volume, and this has {file.VolumeCount}.")
            );

    /// <summary>The two fits run side by side, for much of each takes one thread.</summary>
    public static FittedAnatomy Of(Volume anatomy, Volume mean, Volume? template, Execution execution)
    {
        var each = template is null ? execution : execution with { Threads = Math.Max(1, execution.Threads / 2) };
        Coregistration Fit(Volume brain) =>
            brain == mean
                ? Coregistration.OfScan(mean, anatomy, each)
                : Coregistration.OfTemplate(brain, anatomy, each);
        Coregistration[] fits = [.. execution.Stream(template is null ? [mean] : new[] { mean, template }, Fit)];
        return new(anatomy, mean, fits[0], fits.ElementAtOrDefault(1));
    }

    /// <summary>The anatomy around the run's brain, on a grid in the world of the results.</summary>
    public Volume On(Grid grid) =>
        NearBrain.Of(Image.On(grid, ResultToAnatomy), Mean.Brain, Scan.ToAnatomy.Inverse().After(ResultToAnatomy));

    /// <summary>Two independent tasks: one writes anatomy.nii.gz, which lies where the results do, and one the picture of the fit.</summary>
    public Action[] Writers(DraftFolder folder, ImageSpace results) =>
        [() => WriteImage(folder, results), () => Draw(folder)];

    /// <summary>The summary's part.</summary>
    public JsonObject Summarise() =>
        new()
        {
            ["scanToAnatomy"] = Summary.Describe(Scan.ToAnatomy.Rows.Chunk(4)),
            ["scanSharpness"] = Scan.Sharpness,
            ["templateToAnatomy"] = Template is null ? null : Summary.Describe(Template.ToAnatomy.Rows.Chunk(4)),
            ["templateSharpness"] = Template?.Sharpness,
        };

    private void WriteImage(DraftFolder folder, ImageSpace results)
    {
        var fine = Reslicing.WithVoxelSize(results.Grid, Math.Max(Image.Grid.MeanEdge, results.Grid.MeanEdge / 3));
        NiftiWriter.Write(
            folder["anatomy.nii.gz"],
            VolumeSequence.Of("anatomy", results with { Grid = fine }, On(fine).Values),
            0
        );
    }

    private void Draw(DraftFolder folder)
    {
        var (brain, grid) = (Mean.Brain, Reslicing.WithVoxelSize(Mean.Grid, Mean.Grid.MeanEdge / 2));
        var cut = NearBrain.Of(
            Image.On(grid, Scan.ToAnatomy).Blurred(2 * grid.VoxelSize.X),
            brain,
            AffineAlgebra.Identity
        );
        RegistrationOverlay.Write(folder[Picture], brain, cut, AffineAlgebra.Identity, Execution.Sequential);
    }
}
