using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Images;

/// <summary>An image read as a mask: a voxel is inside where its value is neither zero nor NaN.</summary>
public static class MaskFile
{
    // In a probability map or a statistic, more than this share of the values is under a tenth of the largest.
    private const double MostFaint = 0.25;

    /// <summary>
    /// The mask on the data's grid. Its voxels may be stored in another order. Another grid is refused, unless the nearest voxel
    /// may be taken from it.
    /// </summary>
    public static Mask Read(ImageFile image, ImageSpace data, bool resample)
    {
        var (grid, own) = (data.Grid, image.Space.Grid);
        var onSurface = (data.Surface ?? image.Space.Surface) is not null;
        var sameGrid = onSurface || grid.Matches(own);
        if (!sameGrid && !resample && grid.OffsetsIn(own) is null)
        {
            throw Fault.In(
                image.Path,
                $"The mask has {own}, but the data have {grid}. If both are in the same space, --resample-mask puts the mask on the data's grid."
            );
        }

        if (!sameGrid && !(data.IsOriented && image.Space.IsOriented))
        {
            throw Fault.In(image.Path, "The mask cannot be resampled, because it or the data have no orientation.");
        }

        var values = onSurface ? image.ReadAt(data) : image.ReadVolume();
        var zero = image.Rounding;
        bool Inside(int offset) => Math.Abs(values[offset]) > zero;
        RequireCut(image, Array.ConvertAll(Indexing.Where(values.Length, Inside), offset => Math.Abs(values[offset])));
        var mask = sameGrid
            ? new Mask(grid, Inside)
            : new Mask(grid, offset =>
                own.Affine.Nearest(grid.Affine.Apply(grid.VoxelAt(offset))) is var voxel
                && own.Contains(voxel)
                && Inside(own.OffsetOf(voxel))
            );
        return mask.Count > 0
            ? mask
            : throw Fault.In(
                image.Path,
                sameGrid ? "The mask is empty." : "No voxel of the data lies in the mask. Are they in the same space?"
            );
    }

    /// <summary>Refuses a map that was never thresholded, since nearly all of it would be inside.</summary>
    private static void RequireCut(ImageFile image, float[] sizes)
    {
        // Probabilities end at 1, and a little above it once they have been resampled. A statistic's threshold is above 1.
        var largest = sizes is [] ? 0 : sizes.Max();
        var content = largest < 1.5 ? ImageContent.Probabilities : ImageContent.Of(image);
        var faint = sizes.Count(size => size < 0.1 * largest && (size < 1 || content == ImageContent.Probabilities));
        if (content is not null && faint > MostFaint * sizes.Length)
        {
            throw Fault.In(
                image.Path,
                Invariant(
                    $"The mask seems to hold {content}: {100.0 * faint / sizes.Length:0}% of its voxels are near zero, and all would count as inside. Threshold it first."
                )
            );
        }
    }
}
