using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.Reports.Figures;

/// <summary>The image under a map: its grey levels, and its outline. Around a brain that was cut out of its head, the paper stays white.</summary>
internal sealed class Anatomy
{
    // The share of the brightest tissue's level below which a voxel may be air.
    private const float Air = 0.2f;

    private const double MostDim = 0.2;

    private readonly float brightest;

    /// <param name="image">It must have a voxel above zero.</param>
    public Anatomy(Volume image)
    {
        var positive = RadixSort.Sorted(Array.FindAll(image.Data, value => value > 0));
        (Image, brightest) = (image, positive[(int)(0.995 * (positive.Length - 1))]);
        IsFlat = positive[0] == positive[^1];
        // Noisy air, bone and sinuses are dim and not zero. A brain that was cut out has such voxels only along its edge.
        IsCutOut =
            positive.Count(value => value > 0.01 * brightest && value < Air * brightest)
            < MostDim * positive.Count(value => value >= Air * brightest);
        var outside = Outside(image, Air * brightest, IsCutOut);

        // At the edge the field follows the image's own levels, so that the outline is smooth and no staircase of voxels.
        float Level(float value, int offset) =>
            !outside[offset] && value < Air * brightest ? 1 : Math.Clamp(value / (2 * Air * brightest), 0, 1);
        Inside = new(image.Grid, image.Values.Select(Level).ToArray());
    }

    public Volume Image { get; }

    /// <summary>Above one half in the head.</summary>
    public Volume Inside { get; }

    /// <summary>The centres of the head's voxels.</summary>
    public IEnumerable<Position> Places =>
        Inside.Voxels.Where(voxel => voxel.Value >= 0.5).Select(voxel => voxel.Place);

    /// <summary>Whether the image is a brain without its head.</summary>
    public bool IsCutOut { get; }

    /// <summary>Whether the image is only a mask.</summary>
    public bool IsFlat { get; }

    /// <summary>The share of an image's voxels that lie outside the head.</summary>
    public double ShareOutside(Volume other) =>
        other.Voxels.Select(voxel => Inside.Nearest(voxel.Place) < 0.5 ? 1.0 : 0).DefaultIfEmpty().Average();

    /// <summary>From 0 for black to 1 for the brightest tissue.</summary>
    public double Brightness(Position place) => Math.Clamp(Image.Blended(place) / brightest, 0, 1);

    /// <summary>The colour of a slice at a position. A whole head has no clean edge, so it is shown as it is, with the air black.</summary>
    public Colour At(Position place) =>
        Colour.White.Towards(
            Colour.Grey(IsFlat ? 200 : 235 * Brightness(place)),
            IsCutOut ? 0.5 + (6 * (Inside.Blended(place) - 0.5)) : 1
        );

    /// <summary>
    /// The dark voxels from which the edge of the grid can be seen, past dark voxels only, in at least two of the six
    /// directions. That takes in the air, and leaves out the ventricles, the skull and the depths of sulci.
    /// </summary>
    private static bool[] Outside(Volume image, float dark, bool cutOut)
    {
        var (grid, views) = (image.Grid, new byte[image.Values.Length]);
        (int Size, int Stride)[] axes =
        [
            (grid.SizeX, 1),
            (grid.SizeY, grid.SizeX),
            (grid.SizeZ, grid.SizeX * grid.SizeY),
        ];
        var used = Array.FindAll(axes, axis => axis.Size > 3);
        void Look(int start, int step, int size)
        {
            for (var k = 0; k < size && image.Values[start + (k * step)] < dark; k++)
            {
                views[start + (k * step)]++;
            }
        }

        foreach (var (size, stride) in used)
        {
            foreach (var first in Enumerable.Range(0, views.Length).Where(offset => offset / stride % size == 0))
            {
                Look(first, stride, size);
                Look(first + ((size - 1) * stride), -stride, size);
            }
        }

        // A brain that was cut out has no skull to keep, so one direction is enough.
        var needed = cutOut ? 1 : Math.Max(1, used.Length - 1);
        return Array.ConvertAll(views, count => count >= needed);
    }
}
