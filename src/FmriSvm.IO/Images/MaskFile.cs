using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Images;

/// <summary>An image read as a mask: a voxel is inside where its value is neither zero nor NaN.</summary>
public static class MaskFile
{
    /// <summary>The mask on the data's grid. Another grid is refused, unless the nearest voxel may be taken from it.</summary>
    public static Mask Read(ImageFile image, ImageSpace data, bool resample)
    {
        var (grid, own) = (data.Grid, image.Space.Grid);
        var onSurface = (data.Surface ?? image.Space.Surface) is not null;
        var sameGrid = onSurface || grid.Matches(own);
        if (!sameGrid && !resample)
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
        bool Inside(int offset) => Math.Abs(values[offset]) > 0;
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
}
