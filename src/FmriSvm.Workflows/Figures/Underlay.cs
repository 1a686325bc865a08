using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Reports.Figures;

namespace FmriSvm.Workflows.Figures;

/// <summary>The image that a figure draws under its map.</summary>
internal static class Underlay
{
    // A brain, or a slab of one, fills at least this share of a head and neck, and no more than this share of it seems to be air.
    private const double LeastOfHead = 0.04;
    private const double MostInAir = 0.15;

    /// <summary>The job's anatomy or the result's, without the face; or else the map's own background.</summary>
    public static Anatomy Of(FigureJob job, FigureSource source, Provenance provenance)
    {
        var own = new Volume(source.Space.Grid, source.Background);
        if (job.Anatomy is null)
        {
            // An earlier release stored the whole head.
            return source.Anatomy is { } path && provenance.Open(path, null) is var stored
                ? Drawable(
                    NearBrain.Of(new(stored.Space.Grid, FigureSource.Finite(stored)), own, AffineAlgebra.Identity),
                    path
                )
                : Drawable(own, job.Input);
        }

        var file = provenance.Open(job.Anatomy, job.Transform);
        if (!(file.Space.IsOriented && source.Space.IsOriented) && !file.Space.Grid.Matches(own.Grid))
        {
            throw Fault.In(
                file.Path,
                "It cannot be put under the map, because their grids differ and one of them has no orientation."
            );
        }

        var anatomy = Drawable(new(file.Space.Grid, FigureSource.Finite(file)), file.Path);
        return anatomy.IsCutOut || job.WholeHead ? anatomy : Drawable(WithoutFace(anatomy, own, file), file.Path);
    }

    private static Anatomy Drawable(Volume image, string path) =>
        image.Values.Any(value => value > 0)
            ? new(image)
            : throw Fault.In(path, "The image is empty, so there is nothing to draw.");

    /// <summary>The map's background says where the brain is, unless it is only a few blobs or spreads into the air.</summary>
    private static Volume WithoutFace(Anatomy head, Volume brain, ImageFile file)
    {
        static double Size(Grid grid, int voxels) => voxels * Math.Abs(grid.Affine.Determinant);
        var ofHead = Size(brain.Grid, brain.Voxels.Count()) / Size(file.Space.Grid, head.Places.Count());
        return ofHead >= LeastOfHead && head.ShareOutside(brain) <= MostInAir
            ? NearBrain.Of(head.Image, brain, AffineAlgebra.Identity)
            : throw Fault.In(
                file.Path,
                "It shows a whole head, whose face may identify a person, and the map does not show where the brain is: it is thresholded, unmasked or in another space. Give a skull-stripped image, or --whole-head."
            );
    }
}
